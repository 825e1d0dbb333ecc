/* The test for a usual access, and the upkeep of the shadows that goes with it.

   %rdi has the address and %rsi the pointer's provenance. Whatever a stub is not sure of goes to
   memory/accesses.c. Each kind of access has five ways in:

     NAME          through a pointer
     NAME_part     the same, within the array member or row at %r8, of %r9 bytes
     NAME_static   within the static variable at %r8, of %r9 bytes
     NAME_named    to a variable by its name, which cannot be out of bounds
     NAME_always   straight to the slow path

   While a thread has to look at every read or write, its mask for those is 0. That leads to the
   start of the unset shadow, where all bits are set. */
#include "stubs.h"

/* `size` is a number, or 0 for the size in %rdx. */
.macro ADD_SIZE size, register
.if \size
    add $\size, \register
.else
    add %rdx, \register
.endif
.endm

.macro IN_RANGE size, otherwise
    mov %rdi, %rax
    sub %r8, %rax
    cmp %r9, %rax
    jae \otherwise
.if \size != 1
    ADD_SIZE \size, %rax
    cmp %r9, %rax
    ja \otherwise
.endif
.endm

/* %rax has the record's place. */
.macro IN_RECORD size, otherwise
    cmp RECORDS + RECORD_START(, %rax, 8), %rdi
    jb \otherwise
.if \size
    lea \size(%rdi), %r10
.else
    lea (%rdi, %rdx), %r10
.endif
    cmp RECORDS + RECORD_END(, %rax, 8), %r10
    ja \otherwise
.endm

/* %r10 = the address's unset shadow. */
.macro SHADOW writes
    mov %rdi, %r10
.if \writes
    and OWN(WRITE_MASK), %r10
.else
    and OWN(READ_MASK), %r10
.endif
    add __fl_unset_shadow(%rip), %r10
.endm

/* From an unset shadow to the pointer shadow. */
.macro TO_POINTER_SLOT register
    and $-8, \register
    add \register, \register
.endm

/* `to` = the pointer shadow of the address in `from`. */
.macro POINTER_SLOT from, to
    mov \from, \to
    and __fl_unset_mask(%rip), \to
    add __fl_unset_shadow(%rip), \to
    TO_POINTER_SLOT \to
.endm

/* %rax = the shadow's bytes, and the zero flag says whether all are set. */
.macro LOAD_UNSET size
.if \size == 1
    movzbl (%r10), %eax
.elseif \size == 2
    movzwl (%r10), %eax
.elseif \size == 4
    mov (%r10), %eax
.else
    mov (%r10), %rax
.endif
    test %rax, %rax
.endm

.macro STORE_UNSET size
.if \size == 1
    mov %al, (%r10)
.elseif \size == 2
    mov %ax, (%r10)
.elseif \size == 4
    mov %eax, (%r10)
.else
    mov %rax, (%r10)
.endif
.endm

/* For when the shadow in %r10 was not clear: goes on at `again` with the true shadow, if the thread
   only watches for races and has nothing new to note. */
.macro UNLESS_NOTED size, writes, again, otherwise
    cmpq $0, OWN(MOMENT)
    je \otherwise
    mov $(1 << \size) - 1, %eax
.if \writes
    call is_write_noted
.else
    call is_read_noted
.endif
    jne \otherwise
    mov %rdi, %r10
    and __fl_unset_mask(%rip), %r10
    add __fl_unset_shadow(%rip), %r10
    LOAD_UNSET \size
    jz \again
    jmp \otherwise
.endm

/* Gives 0: no byte is unset. */
.macro READ size, writes, otherwise
    SHADOW \writes
    LOAD_UNSET \size
    jnz 7f
6:  ret
7:  UNLESS_NOTED \size, \writes, 6b, \otherwise
.endm

.macro WRITE size, writes, otherwise
    SHADOW 1
    LOAD_UNSET \size
    jnz 7f
6:  ret
7:  xor %eax, %eax
    cmp OWN(WRITE_MASK), %rax
    je 8f
    STORE_UNSET \size
    ret
8:  UNLESS_NOTED \size, 1, 6b, \otherwise
.endm

.macro MOVE size, writes, otherwise
    test %rdx, %rdx
    jnz \otherwise
    WRITE \size, 1, \otherwise
.endm

/* Gives the provenance of the pointer that lies there. */
.macro LOAD_POINTER size, writes, otherwise
    SHADOW \writes
    cmpq $0, (%r10)
    jne 7f
6:  TO_POINTER_SLOT %r10
    mov (%rdi), %r11
    cmp (%r10), %r11
    jne __fl_guess_stub
    mov 8(%r10), %rax
    ret
7:  UNLESS_NOTED 8, \writes, 6b, \otherwise
.endm

.macro STORE_POINTER size, writes, otherwise
    cmp $UNSET_POINTER, %rcx
    je \otherwise
    POINTER_SLOT %rdi, %rax
    mov %rdx, (%rax)
    mov %rcx, 8(%rax)
    WRITE 8, 1, \otherwise
.endm

.macro READ_BYTES size, writes, otherwise
    cmpq $0, OWN(READ_MASK)
    je \otherwise
    ret
.endm

/* Structs of a few aligned words are the common ones. */
.macro COPY_BYTES size, writes, otherwise
    cmpq $0, OWN(WRITE_MASK)
    je \otherwise
    lea -1(%rdx), %rax
    cmp $63, %rax
    ja copy_slowly
    mov %edi, %eax
    or %ecx, %eax
    or %edx, %eax
    test $7, %al
    jnz copy_slowly
    test %rcx, %rcx
    jz copy_slowly
    jmp copy_words
.endm

/* For an inlined test that has failed. The address is in %r10 and stays there, and the result comes
   in %r11. On the stack are the provenance, and then a part's start and size if `words` is 3. */
.macro ASIDE name, words
STUB \name\()_aside
    push %rax
    push %rdi
    push %rsi
    mov 24 + 8 * \words(%rsp), %rsi
.if \words == 3
    push %r8
    push %r9
    mov 56(%rsp), %r8
    mov 48(%rsp), %r9
.endif
    mov %r10, %rdi
    call __fl_\name
    mov %rdi, %r10
    mov %rax, %r11
.if \words == 3
    pop %r9
    pop %r8
.endif
    pop %rsi
    pop %rdi
    pop %rax
    ret $8 * \words
.endm

.macro ACCESS name, size, writes, operation, rest
    .p2align 4
STUB \name\()_static
    IN_RANGE \size, .Lslow_\name
    \rest \size, \writes, .Lslow_\name
    .p2align 4
STUB \name\()_part
    IN_RANGE \size, .Lslow_\name
STUB \name
.if \writes
    test %esi, %esi
    js .Lslow_\name
.endif
    mov %rsi, %rax
    shr $32, %rax
    cmp RECORDS + RECORD_LIVE(, %rax, 8), %esi
    jne .Lother_\name
    IN_RECORD \size, .Lslow_\name
STUB \name\()_named
.Linside_\name:
    \rest \size, \writes, .Lslow_\name

.Lother_\name:
    test %rsi, %rsi
    jz .Lforeign_\name
    /* A pointer that is confined to a part of a live object. */
    mov %esi, %r10d
    and $-(1 << PART_BITS), %r10d
    cmp RECORDS + RECORD_LIVE(, %rax, 8), %r10d
    jne .Lslow_\name
    IN_RECORD \size, .Lslow_\name
    mov %rdi, %r10
    sub RECORDS + RECORD_START(, %rax, 8), %r10
    mov %esi, %eax
    and $(1 << PART_BITS) - 1, %eax
    mov PARTS(, %rax, 8), %rax
    cmp %eax, %r10d
    jb .Lslow_\name
    ADD_SIZE \size, %r10
    shr $33, %rax
    cmp %rax, %r10
    jbe .Linside_\name
    jmp .Lslow_\name

.Lforeign_\name:
    mov %rdi, %rax
    shr $12, %rax
    movzwl %ax, %eax
    lea -1(%rdi), %r10
    ADD_SIZE \size, %r10
    or $0xfff, %r10
.if \writes
    cmp WRITABLE_PAGES(, %rax, 8), %r10
.else
    cmp READABLE_PAGES(, %rax, 8), %r10
.endif
    je .Linside_\name

STUB \name\()_always
.Lslow_\name:
    mov $\operation + \size, %eax
    jmp access_slowly

.if \size
    ASIDE \name, 1
    ASIDE \name\()_named, 1
    ASIDE \name\()_part, 3
    ASIDE \name\()_static, 3
.endif
.endm

/* Those that write may give another address in %rdi, at which a stray write does no harm. */
.irp size, 1, 2, 4, 8
    ACCESS read\size, \size, 0, ONLY_READS, READ
    ACCESS update\size, \size, 1, ONLY_WRITES, READ
    ACCESS write\size, \size, 1, ONLY_WRITES, WRITE
    ACCESS move\size, \size, 1, MOVES_UNSET, MOVE
.endr
    ACCESS load_pointer, 8, 0, LOADS_POINTER, LOAD_POINTER
    ACCESS update_pointer, 8, 1, LOADS_POINTER, LOAD_POINTER
    ACCESS store_pointer, 8, 1, STORES_POINTER, STORE_POINTER
    ACCESS read_bytes, 0, 0, READS_BYTES, READ_BYTES
    ACCESS copy_bytes, 0, 1, COPIES_BYTES, COPY_BYTES

/* The pointer in %r10 has some of the bits in %r11 set. This one keeps %rax too. */
STUB misaligned
    push %rax
    push %rdi
    mov %r10, %rdi
    call 1f
    pop %rdi
    pop %rax
    ret
1:  IN_C __fl_note_misalignment

STUB bits
    mov $USES_BITS, %eax
    jmp access_slowly

STUB scalar
    mov $USES_SCALAR, %eax
access_slowly:
    IN_C __fl_access_slowly

/* Sets the zero flag if the race cell at `offset` has this moment and the bytes in %rax. */
.macro HAS_NOTED offset
    mov \offset(%r10), %rcx
    xor %rdx, %rcx
    test %rax, %rcx
.endm

/* %eax has a bit for each byte of the access at %rdi. Sets the zero flag if the thread has made
   such an access since it last released anything. A rival that came later has seen that one. */
.macro IS_NOTED writes
    push %rcx
    push %rdx
    mov %edi, %ecx
    and $7, %ecx
    shl %cl, %eax
    cmp $0xff, %eax
    ja 1f
    mov %rdi, %rcx
    shr $24, %rcx
    movabs $MEMORY_STATE, %r10
    mov (%r10, %rcx, 8), %r10
    cmp $1, %r10
    jb 1f
    mov %edi, %ecx
    and $0xfffff8, %ecx
    lea (%r10, %rcx, 4), %r10
    shl $8, %eax
    mov OWN(MOMENT), %rdx
    or %rax, %rdx
    movabs $MOMENT_BITS, %rcx
    or %rcx, %rax
.if !\writes
    HAS_NOTED 24
    jz 1f
    HAS_NOTED 16
    jz 1f
.endif
    HAS_NOTED 8
    jz 1f
    HAS_NOTED 0
1:  pop %rdx
    pop %rcx
    ret
.endm

    .p2align 4
is_read_noted:
    IS_NOTED 0
    .p2align 4
is_write_noted:
    IS_NOTED 1

copy_slowly:
    IN_C __fl_copy_slowly

    .p2align 4
copy_words:
    push %rdx
    push %rsi
1:  sub $8, %rdx
    lea (%rcx, %rdx), %rsi
    lea (%rdi, %rdx), %r11
    and __fl_unset_mask(%rip), %rsi
    and __fl_unset_mask(%rip), %r11
    add __fl_unset_shadow(%rip), %rsi
    add __fl_unset_shadow(%rip), %r11
    lea (%rsi, %rsi), %rax
    lea (%r11, %r11), %r10
    mov (%rsi), %rsi
    mov %rsi, (%r11)
    /* Shadow that stays empty takes no memory. */
    mov (%rax), %rsi
    mov 8(%rax), %rax
    mov 8(%r10), %r11
    or %rax, %r11
    jz 2f
    mov %rsi, (%r10)
    mov %rax, 8(%r10)
2:  test %rdx, %rdx
    jnz 1b
    pop %rsi
    pop %rdx
    ret

/* The provenance of the pointer %r11, from its address alone. */
    .p2align 4
STUB guess_stub
    mov %r11, %rax
    shr $HEAP_BITS, %rax
    cmp $HEAP_START >> HEAP_BITS, %eax
    je 1f
    xor %eax, %eax
    ret
    /* As heap.c finds a block. The division may be off in a vast class, so the result is tested. */
1:  push %rcx
    mov %r11, %r10
    shr $CLASS_SHIFT, %r10
    and $127, %r10d
    mov %r11, %rax
    shl $64 - CLASS_SHIFT, %rax
    shr $68 - CLASS_SHIFT, %rax
    lea reciprocals(%rip), %rcx
    imul (%rcx, %r10, 8), %rax
    shr $33, %rax
    shl $30, %r10
    add %r10, %rax
    movabs $BLOCK_INDEXES, %rcx
    mov (%rcx, %rax, 4), %eax
    pop %rcx
    shl $2, %eax
    cmp RECORDS + RECORD_START(, %rax, 8), %r11
    jb 2f
    cmp RECORDS + RECORD_END(, %rax, 8), %r11
    ja 2f
    mov RECORDS + RECORD_LIVE(, %rax, 8), %r10d
    and $-(1 << PART_BITS), %r10d
    shl $32, %rax
    or %r10, %rax
    ret
2:  IN_C __fl_guess_slowly

/* The provenance of the pointer %r11, which was read at %rdi. */
STUB load_stub
    POINTER_SLOT %rdi, %r10
    cmp (%r10), %r11
    jne __fl_guess_stub
    mov 8(%r10), %rax
    ret

/* The pointer %rdx, with the provenance %rcx, was stored at %rdi. */
STUB save_stub
    POINTER_SLOT %rdi, %rax
    mov %rdx, (%rax)
    mov %rcx, 8(%rax)
    ret

/* The provenance of the static object at %rdi, of %rsi bytes, which its entry remembers. */
    .p2align 4
STUB static_stub
    mov ENTRY_CACHE(%r11), %rax
    test %rax, %rax
    jz 1f
    ret
1:  IN_C __fl_static_slowly

/* The provenance %rsi, confined to the %rdx bytes at %rdi. %r11 is the kind of part. */
STUB narrow_stub
    mov %rsi, %rax
    shr $32, %rax
    cmp RECORDS + RECORD_LIVE(, %rax, 8), %esi
    jne 2f
    IN_RECORD 0, 2f
    sub RECORDS + RECORD_START(, %rax, 8), %r10
    cmp $0x7fffffff, %r10
    jae 2f
    /* The part as provenance.c writes it, and its first slot. */
    lea -1(%r11, %r10, 2), %rax
    sub %rdx, %r10
    shl $32, %rax
    or %rax, %r10
    movabs $0x9e3779b97f4a7c15, %rax
    imul %r10, %rax
    shr $64 - (PART_BITS + 1), %rax
    mov PART_SLOTS(, %rax, 4), %eax
    cmp PARTS(, %rax, 8), %r10
    jne 2f
    or %rsi, %rax
    ret
2:  IN_C __fl_narrow_slowly

/* Whether the provenances %rdi and %rsi may be of one object. */
STUB same_object_stub
    mov $1, %eax
    test %rdi, %rdi
    jz 1f
    test %rsi, %rsi
    jnz 2f
1:  ret
2:  IN_C __fl_same_object_slowly

/* The function %rdi is called with the arguments in the thread's buffer. %r11 points to an int that
   is set once the function is known to take them. If not, those in the mask %rsi escape. */
STUB hand_over
    cmpl $0, (%r11)
    je 1f
    ret
1:  IN_C __fl_hand_over_slowly

/* Takes back a stray write, if there was one. */
STUB undo_stub
    cmpl $0, OWN(UNDOING)
    jne 1f
    ret
1:  IN_C __fl_undo

    .section .rodata
    .p2align 3
SHARED unset_shadow
    .quad UNSET_SHADOW
SHARED unset_mask
    .quad UNSET_MASK

/* For each size class, 2 to the 33rd over its size in units of 16 bytes, rounded up. */
reciprocals:
    .set class, 0
.rept 128
.if class < 8
    .set units, class + 1
.else
    .set units, (5 + class % 4) << (class / 4 - 1)
.endif
    .quad ((1 << 33) + units - 1) / units
    .set class, class + 1
.endr
