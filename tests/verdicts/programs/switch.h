/* Coroutines in a few lines of assembly. */
void hop(void **save, void *load);
__asm__(".text\n.globl hop\nhop:\n"
        "push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "mov %rsp, (%rdi); mov %rsi, %rsp\n"
        "pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp; ret\n");

/* What `hop` is to load so that `body`, which must not return, starts on this stack. */
static void *prepared(void **stack, int words, void (*body)(void))
{
    for (int at = words - 8; at < words; at++)
        stack[at] = 0;
    stack[words - 2] = (void *)body;
    return &stack[words - 8];
}
