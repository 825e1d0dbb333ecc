/* Evaluating a rule's C expression so that the program notices nothing, not even a fault. */
#include <errno.h>
#include <setjmp.h>

#include "recorder.h"

#define LONGEST_TEXT (1 << 20)

static const int faults[FAULT_KINDS] = {SIGSEGV, SIGBUS, SIGFPE};

static void on_fault(int signal, siginfo_t *details, void *context)
{
    struct thread_buffer *buffer = pthread_getspecific(PROCESS->buffer_key);
    if (buffer && buffer->guard)
        _longjmp((struct __jmp_buf_tag *)buffer->guard->jump, 1);
    /* Another thread faulted by itself meanwhile: it gets what the program asked for. */
    for (int kind = 0; kind < FAULT_KINDS; kind++) {
        struct action *action = &PROCESS->program_actions[kind];
        if (faults[kind] != signal)
            continue;
        if ((word)action->handler > (word)SIG_IGN) {
            void (*handler)(int, siginfo_t *, void *);
            copy_bytes(&handler, &action->handler, sizeof handler);
            handler(signal, details, context);
        } else {
            set_action(signal, action, NULL);
            system_call(SYS_tkill, system_call(SYS_gettid, 0, 0, 0, 0, 0, 0), signal, 0, 0, 0, 0);
        }
    }
}

/* The handlers are swapped for each expression, as the program may set its own at any time. */
int __fl_guard(struct __fl_guard *guard)
{
    struct thread_buffer *buffer = current();
    if (buffer->muted)
        return 0;
    word blocked = ~(word)0;
    for (int kind = 0; kind < FAULT_KINDS; kind++)
        blocked &= ~((word)1 << (faults[kind] - 1));
    guard->mask = set_signal_mask(blocked);
    guard->error_number = errno;
    guard->position = buffer->hot.stack->callee;
    spin_lock(&PROCESS->guard_lock);
    if (PROCESS->guards++ == 0) {
        struct action ours = {(void *)(word)on_fault, SA_SIGINFO | SA_ONSTACK | HAS_RESTORER,
                              (void *)(word)__fl_return_from_signal, 0};
        for (int kind = 0; kind < FAULT_KINDS; kind++)
            set_action(faults[kind], &ours, &PROCESS->program_actions[kind]);
    }
    spin_unlock(&PROCESS->guard_lock);
    buffer->guard = guard;
    __fl_mute(buffer);
    return 1;
}

void __fl_unguard(struct __fl_guard *guard)
{
    struct thread_buffer *buffer = current();
    __fl_unmute(buffer);
    buffer->guard = NULL;
    buffer->hot.stack->callee = guard->position;
    spin_lock(&PROCESS->guard_lock);
    if (--PROCESS->guards == 0)
        for (int kind = 0; kind < FAULT_KINDS; kind++)
            set_action(faults[kind], &PROCESS->program_actions[kind], NULL);
    spin_unlock(&PROCESS->guard_lock);
    errno = guard->error_number;
    set_signal_mask(guard->mask);
}

/* What lies at an address, or 0 if nothing can be read there. The kernel reads a signal mask before
   it looks at the operation, so asking for one that does not exist tests the address, and no more. */
word __fl_peek(word address, int size)
{
    word tested = address % 8 + (word)size <= 8 ? address - address % 8 : address, bits = 0;
    if (tested && system_call(SYS_rt_sigprocmask, -1, (long)tested, 0, 8, 0, 0) == -EINVAL)
        copy_bytes(&bits, (const void *)address, (word)size);
    return bits;
}

/* A probe's three fields are numbered in this order. */
enum encoding { AS_SIGNED = 1, AS_UNSIGNED, AS_FLOATING };

void __fl_probe_number(struct __fl_probed *probed, const void *value, int size, int floating,
                       int is_signed)
{
    if (floating) {
        probed->number = *(const double *)value;
        probed->available = AS_FLOATING;
        return;
    }
    word bits[2] = {0, 0};
    copy_bytes(bits, value, (word)size);
    int spare = size < 8 ? 64 - 8 * size : 0;
    long extended = (long)(bits[0] << spare) >> spare;
    int negative = is_signed && (size > 8 ? (long)bits[1] : extended) < 0;
    if (size > 8 && (bits[1] != (negative ? ~(word)0 : 0) || (negative && extended >= 0)))
        return; /* too wide to record */
    probed->number = negative ? (long double)extended : (long double)bits[0];
    probed->available = negative ? AS_SIGNED : AS_UNSIGNED;
}

void __fl_log_number(word field, const struct __fl_probed *probed)
{
    word bits = probed->available == AS_FLOATING ? __fl_bits_of((double)probed->number)
                : probed->available == AS_SIGNED ? (word)(long)probed->number
                                                 : (word)probed->number;
    __fl_log_pair(field + (word)(probed->available - AS_SIGNED), bits);
}

void __fl_log_exact(word field, long double value)
{
    struct __fl_probed probed = {1, value < 0 ? AS_SIGNED : AS_UNSIGNED, value};
    if (value < -0x1p63L || value >= 0x1p64L)
        probed.available = AS_FLOATING;
    __fl_log_number(field, &probed);
}

/* Reads the whole string, so that any fault happens under the guard. The hash is FNV-1a. */
void __fl_probe_text(struct __fl_probed *probed, const char *text)
{
    word hash = 0xcbf29ce484222325ul;
    for (word at = 0; text[at]; at++) {
        if (at == LONGEST_TEXT)
            return;
        hash = (hash ^ (unsigned char)text[at]) * 0x100000001b3ul;
    }
    probed->number = hash;
    probed->available = AS_UNSIGNED;
}

void __fl_log_text(word field, const char *text)
{
    for (int length = 8; length == 8; text += 8) {
        word piece = 0;
        for (length = 0; length < 8 && text[length]; length++)
            piece |= (word)(unsigned char)text[length] << 8 * length;
        __fl_log_pair(field, piece);
    }
}
