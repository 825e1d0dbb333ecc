/* Whether a signal handler is running, and how its signal came.

   The program's handlers are installed as they are. A function knows that the kernel called it by
   where it will return to, and finds the interrupted registers just above its frame. */
#include <errno.h>
#include <ucontext.h>

#include "core/recorder.h"

#include "observations.h" /* generated */

#pragma GCC visibility push(hidden)

/* mov $SYS_rt_sigreturn, %rax; syscall */
static int returns_from_signal(const unsigned char *code)
{
    static const unsigned char restorer[] = {0x48, 0xc7, 0xc0, 0x0f, 0, 0, 0, 0x0f, 0x05};
    for (word at = 0; at < sizeof restorer; at++)
        if (code[at] != restorer[at])
            return 0;
    return 1;
}

static word origin_of(int signal, const ucontext_t *interrupted)
{
    const greg_t *registers = interrupted->uc_mcontext.gregs;
    switch (signal) {
    case SIGSEGV: case SIGBUS: case SIGFPE: case SIGILL: case SIGTRAP: case SIGSYS: case SIGPIPE:
    case SIGXFSZ:
        return __fl_in_handler_fault;
    }
    /* It is blocked again afterwards, so sigsuspend or its like let it in. */
    if (interrupted->uc_sigmask.__val[0] >> ((signal - 1) & 63) & 1)
        return __fl_in_handler_awaited;
    /* A system call that has just succeeded leaves these two, and its arguments. */
    if (registers[REG_RCX] != registers[REG_RIP] || registers[REG_RAX])
        return __fl_in_handler_asynchronous;
    if ((int)registers[REG_RSI] == signal || (int)registers[REG_RDX] == signal)
        return __fl_in_handler_raised;
    int unblocks = (registers[REG_RDI] == SIG_UNBLOCK || registers[REG_RDI] == SIG_SETMASK) &&
                   registers[REG_R10] == sizeof(word);
    return unblocks ? __fl_in_handler_awaited : __fl_in_handler_asynchronous;
}

struct __fl_handling __fl_enter_handler(word base, int signal, const void *frame,
                                        const void *return_address)
{
    struct __fl_buffer *hot = __fl_own();
    if (!returns_from_signal(return_address))
        return (struct __fl_handling){0};
    struct __fl_handling handling = {base, hot->in_handler, 1, errno};
    hot->in_handler = origin_of(signal, (const ucontext_t *)((const word *)frame + 2));
    return handling;
}

/* `base` is 0 if no rule wants the handler's call as an event. */
void __fl_leave_handler(const struct __fl_handling *handling)
{
    struct __fl_buffer *hot = __fl_own();
    word depth = __fl_depth_of(handling->base);
    if (!handling->is_handler)
        return;
    if (depth > 1 && errno != handling->error_number) {
        word value = KIND(value) + (depth - 1) * ONE_DEPTH;
        __fl_flush(depth);
        __fl_log_pair(value + FIELD_LEFT_ERRNO, (word)errno);
        __fl_log_pair(value + FIELD_IN_HANDLER, hot->in_handler);
    }
    hot->in_handler = handling->outer;
}

#pragma GCC visibility pop
