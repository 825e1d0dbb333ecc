/* Telling the supervisor how the process ended, where the kernel tells that only to a parent. */
#include <stdlib.h>

#include "recorder.h"

#define SIGNAL_STACK ((word)1 << 18)

static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

static void note_ending(int status)
{
    struct thread_buffer *own = pthread_getspecific(PROCESS->buffer_key);
    struct journal_header *journal = (own ? own->writer : &PROCESS->writer)->journal;
    if (journal)
        journal->ending = ENDING_KNOWN + (word)status;
}

static void on_exit_with(int code, void *unused)
{
    (void)unused;
    note_ending((code & 0xff) << 8);
}

/* Hidden, so that it stands in only for the calls of the code that it is linked with. */
__attribute__((weak, visibility("hidden"))) void _exit(int code)
{
    if (__fl_start_if_recorded() && PROCESS->reports_ending)
        on_exit_with(code, NULL);
    for (;;)
        system_call(SYS_exit_group, code, 0, 0, 0, 0, 0);
}

/* The default action is back in place, and takes over when this returns. */
static void on_crash(int signal)
{
    note_ending(signal);
    system_call(SYS_tkill, system_call(SYS_gettid, 0, 0, 0, 0, 0, 0), signal, 0, 0, 0, 0);
}

/* Without it, a thread that has run out of stack could not tell. */
void __fl_give_signal_stack(struct thread_buffer *buffer)
{
    stack_t stack = {NULL, 0, 0};
    if (!PROCESS->reports_ending || system_call(SYS_sigaltstack, 0, (long)&stack, 0, 0, 0, 0) ||
        !(stack.ss_flags & SS_DISABLE))
        return;
    if (!buffer->signal_stack)
        buffer->signal_stack = __fl_private(SIGNAL_STACK);
    stack = (stack_t){buffer->signal_stack, 0, SIGNAL_STACK};
    system_call(SYS_sigaltstack, (long)&stack, 0, 0, 0, 0, 0);
}

void __fl_report_ending(void)
{
    if (!PROCESS->writer.journal || PROCESS->writer.journal->ending != ENDING_WANTED)
        return;
    PROCESS->reports_ending = 1;
    on_exit(on_exit_with, NULL);
    struct action ours = {(void *)(word)on_crash, SA_RESETHAND | SA_ONSTACK | HAS_RESTORER,
                          (void *)(word)__fl_return_from_signal, 0};
    for (word at = 0; at < sizeof crashes / sizeof *crashes; at++) {
        struct action present = {0};
        set_action(crashes[at], NULL, &present);
        if (!present.handler)
            set_action(crashes[at], &ours, NULL);
    }
}
