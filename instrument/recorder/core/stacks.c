/* Noticing that a thread has left its own stack, as it does to run a coroutine.

   The recorder takes a thread's calls to end in the reverse order of their beginnings. Once that is
   no longer so, it must stop judging by it, and say so. */
#include <sys/resource.h>

#include "recorder.h"

/* It is linked in only with code that follows memory. */
#pragma weak __fl_lies_in_large_local

#define LARGEST_STACK ((word)1 << 40)

extern void *__libc_stack_end;

void __fl_expect_coroutines(void)
{
    PROCESS->frames_are_unordered = 1;
    __fl_note_gap(GAP_COROUTINES);
}

static word stack_limit(void)
{
    struct rlimit limit = {0, 0};
    system_call(SYS_getrlimit, RLIMIT_STACK, (long)&limit, 0, 0, 0, 0);
    return limit.rlim_cur < LARGEST_STACK ? limit.rlim_cur : LARGEST_STACK;
}

/* The C library puts a new thread's own data at the top of its stack. The size is the default
   until the thread's creator tells better. */
void __fl_locate_stack(struct thread_buffer *buffer)
{
    int is_main = (word)system_call(SYS_gettid, 0, 0, 0, 0, 0, 0) == process_id();
    buffer->stack_top = is_main ? (word)__libc_stack_end : thread_pointer();
    buffer->stack_size = stack_limit();
}

static int is_on_thread_stack(const struct thread_buffer *buffer, word address)
{
    word depth = buffer->stack_top - address;
    /* The main thread's stack grows, and the program may have raised its limit. */
    return depth <= buffer->stack_size ||
           (buffer->stack_top == (word)__libc_stack_end && depth <= stack_limit());
}

static int is_on_signal_stack(word address)
{
    stack_t stack = {NULL, 0, 0};
    system_call(SYS_sigaltstack, 0, (long)&stack, 0, 0, 0, 0);
    return address - (word)stack.ss_sp < stack.ss_size;
}

/* If `address`, which is in one of the thread's frames, is not on its stack, frames count as unordered
   from now on. Those numbered above `last_frame` may be gone already. */
void __fl_notice_stack_switch(word address, word last_frame)
{
    const struct thread_buffer *buffer = current();
    if (PROCESS->frames_are_unordered)
        return;
    /* A coroutine's stack may be an array on the thread's own. */
    int is_in_array =
        __fl_lies_in_large_local && __fl_lies_in_large_local(buffer, address, last_frame);
    if ((is_on_thread_stack(buffer, address) && !is_in_array) || is_on_signal_stack(address))
        return;
    if (process_id() == PROCESS->id) {
        __fl_expect_coroutines();
    } else {
        PROCESS->frames_are_unordered = 1; /* the parent's too, if the two share their memory */
        __fl_note_gap(GAP_BARE_CLONE);
    }
}
