/* For assembly. A stub is called from an `asm` statement, with its site's entry in %r11. It changes
   %rax, %r10, %r11 and the flags, and no other register unless it says so. That keeps a hook small
   for the compiler: one statement, no branch, and nothing to spill. */
#include "layout.h"

#define OWN(member) %gs:THREAD + THREAD_##member

.macro STUB name
    .globl __fl_\name
    .hidden __fl_\name
    .type __fl_\name, @function
__fl_\name:
.endm

.macro SHARED name
    .globl __fl_\name
    .hidden __fl_\name
__fl_\name:
.endm

/* Returns what `function` makes of a struct registers, which it may change. The function must leave
   the vector registers alone, as most of the recorder is compiled to do. */
.macro IN_C function
    push %rbp
    mov %rsp, %rbp
    and $-16, %rsp
    push %rax
    push %r11
    push %r9
    push %r8
    push %rcx
    push %rdx
    push %rsi
    push %rdi
    mov %rsp, %rdi
    call \function
    pop %rdi
    pop %rsi
    pop %rdx
    pop %rcx
    pop %r8
    pop %r9
    leave
    ret
.endm

    .section .note.GNU-stack, "", @progbits
    .text
