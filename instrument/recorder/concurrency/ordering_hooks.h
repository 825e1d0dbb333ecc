/* What code calls when races are sought, for the order that leaves no record. Pasted after
   memory.h, under the rules of hooks.h. */

/* Ways through the kernel. rewriting/threads/channels.py says which function uses which. */
enum __fl_channel {
    __fl_descriptor = 1,
    __fl_stream,
    __fl_unbuffered_stream,
    __fl_any_descriptor,
    __fl_messages, /* sockets, queues, signals and whatever else has no identity that we can see */
    __fl_notices,
    __fl_cancellation,
    __fl_assembly
};

#pragma GCC visibility push(hidden)
void __fl_send(int channel, __fl_word subject);
void __fl_receive(int channel, __fl_word subject);
void __fl_before_atomic_write(__fl_word address, int releases);
void __fl_after_atomic_read(__fl_word address, int acquires);
void __fl_fence(int acquires, int releases);
void __fl_assembly_barrier(void);
void __fl_touch(const void *entry, __fl_word mode, __fl_word address, __fl_word provenance,
                __fl_word size);
#pragma GCC visibility pop
