/* Entering and leaving functions, and opening the nodes of their calls and loops.

   A function's base has its depth in the shadow stack and its unit's first site, so adding a
   constant gives the word of any of its nodes. core/frames.c has the rarer cases. */
#include "stubs.h"

/* %rax = the depth of the first free slot, in its place within a word; %r10 = the stack. */
.macro TOP otherwise
    mov OWN(STACK), %r10
    mov 8(%r10), %rax
    and __fl_depth_bits(%rip), %rax
    cmp OWN(LIMIT), %rax
    jae \otherwise
.endm

/* The unit's first site is in %rdi. */
.macro READY otherwise
    test %rdi, %rdi
    jz \otherwise
    mov %fs:0, %rax
    cmp OWN(OWNER), %rax
    jne \otherwise
.endm

/* For a function that only its unit's own calls reach. Gives the base without the first site. */
    .p2align 4
STUB enter_inner
    TOP 1f
    ret
1:  IN_C __fl_deepen

/* Gives the base. */
    .p2align 4
STUB enter_unwatched
    READY enter_slowly
    TOP enter_slowly
    add %rdi, %rax
    ret

/* The same, and opens a call node unless the caller has one that expects the name in %rsi. Changes
   %rdi. */
    .p2align 4
STUB enter
    READY enter_slowly
    TOP enter_slowly
    add %rax, %rdi
    shr $32, %rax
    cmp %rsi, -8(%r10, %rax)
    jne enter_slowly
    movq $0, -8(%r10, %rax)
    mov %rdi, %rax
    ret
enter_slowly:
    IN_C __fl_enter_slowly

/* For the function whose base is in %r11. */
    .p2align 4
STUB leave
    mov %r11, %rax
    shr $32, %rax
    add OWN(STACK), %rax
    cmpq $1, -8(%rax)
    ja 1f
    ret
1:  IN_C __fl_end_callback

/* Opens the node whose word is in %r11. The stack grows before the slot is filled. */
.macro PUSH_NODE
    mov OWN(STACK), %r10
    add one_depth(%rip), %r11
    mov %r11, 8(%r10)
    sub one_depth(%rip), %r11
    mov %r11, %rax
    shr $32, %rax
    and $0x0ffffff0, %eax
    mov %r11, (%r10, %rax)
.endm

    .p2align 4
STUB push_node
    PUSH_NODE
    ret

/* The call expects the name in %rdi. */
    .p2align 4
STUB push_call
    PUSH_NODE
    mov %rdi, 8(%r10, %rax)
    ret

/* The operands of an operation are done, and an event among them may have opened its node. */
STUB pass
    IN_C __fl_pass_slowly

    .section .rodata
    .p2align 3
SHARED depth_bits
    .quad 0xffffff << 36
one_depth:
    .quad 1 << 36
