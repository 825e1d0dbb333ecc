/* Taking back a write that left its stack or global object, once it has been recorded. */
#include "objects.h"

void __fl_save_bytes(struct saved *saved, word address, word size)
{
    saved->address = address;
    saved->size = size && __fl_is_mapped(address, size, 1) ? size : 0;
    copy_bytes(saved->bytes, (void *)address, saved->size);
}

/* What lay below `floor`, the program's stack pointer, is dead and is where we run. */
void __fl_restore_bytes(struct saved *saved, word floor)
{
    word skip = 0;
    if (saved->address < floor && saved->address + saved->size > floor - PAGE)
        skip = smaller(saved->size, floor - saved->address);
    copy_bytes((char *)saved->address + skip, saved->bytes + skip, saved->size - skip);
    saved->size = 0;
}

/* Called by a stub, whose frame has the caller's %rbp and return address on top. */
__attribute__((visibility("hidden"))) void __fl_undo(void)
{
    struct thread_buffer *buffer = current();
    word floor = *(word *)__builtin_frame_address(0) + 2 * sizeof(word);
    buffer->hot.undoing = 0;
    __fl_restore_bytes(&buffer->watch->undo[0], floor);
    __fl_restore_bytes(&buffer->watch->undo[1], floor);
}

/* The recorder's own variables lie among the program's, and must outlive its mistakes. */
int __fl_strays(const struct __fl_access *facts)
{
    return !PROCESS->is_idle && facts->access == __fl_access_write &&
           (facts->object_kind == __fl_object_kind_stack ||
            facts->object_kind == __fl_object_kind_global) &&
           facts->object_state != __fl_object_state_poisoned &&
           (facts->overrun || facts->object_state != __fl_object_state_live);
}

void __fl_prepare_undo(struct thread_buffer *buffer, const struct __fl_access *facts)
{
    word start = facts->address, end = start + smaller(facts->size, (word)1 << 40);
    word low = start - (word)facts->offset, high = low + facts->object_size;
    if (buffer->hot.undoing || !__fl_strays(facts))
        return;
    if (facts->object_state != __fl_object_state_live)
        low = high = start;
    word above = start > high ? start : high;
    word below = start < low ? smaller(end, low) - start : 0;
    __fl_save_bytes(&buffer->watch->undo[0], start, smaller(below, UNDO_BYTES));
    __fl_save_bytes(&buffer->watch->undo[1], above,
                    end > above ? smaller(end - above, UNDO_BYTES) : 0);
    buffer->hot.undoing = 1;
}
