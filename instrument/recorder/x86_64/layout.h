/* The addresses and offsets that hand-written instructions use. The C asserts that they agree with
   its structs, and rewriting/events/assembly.py reads them from here. */
#ifndef FORMAN_LAYOUT_H
#define FORMAN_LAYOUT_H

/* A thread's buffer is at %gs:THREAD. A thread that has none yet inherits its creator's %gs, or has
   a base of 0 and so reaches an empty page. Either way it is not the owner. */
#define THREAD 0x7fff0000
#define THREAD_SELF 0
#define THREAD_OWNER 8
#define THREAD_STACK 24
#define THREAD_LIMIT 32
#define THREAD_READ_MASK 48
#define THREAD_WRITE_MASK 56
#define THREAD_HAS_OPEN_POINTS 64
#define THREAD_UNDOING 68
#define THREAD_MOMENT 80
#define THREAD_RESULT 96
#define THREAD_ARGUMENTS 112

/* Tables that an instruction can reach without a register for their base. */
#define READABLE_PAGES 0x7f000000
#define WRITABLE_PAGES 0x7f080000
#define KNOWN_PAGES 0x10000
#define PARTS 0x7f100000
#define PART_SLOTS 0x7f300000
#define LOW_TABLES_END 0x7f500000
#define RECORDS 0x7fff8000
#define RECORD_START 0
#define RECORD_END 8
#define RECORD_LIVE 16

/* Of a provenance; memory/memory.h explains them. */
#define PART_BITS 18
#define UNSET_POINTER 1

/* A byte and its shadows differ in their low bits too, or a load of one would wait for a store to
   another, and they would compete for one place in the caches. The pointer shadow of a word lies
   at twice the address of its unset shadow. */
#define UNSET_SHADOW 0x180002400840
#define UNSET_MASK 0x7ffffffffff
#define MEMORY_STATE 0x4f0000000000 /* begins with the tables of race cells */
#define HEAP_START 0x480000000000
#define HEAP_BITS 42
#define CLASS_SHIFT 35
#define BLOCK_INDEXES 0x4d0000000000

/* What a stub that gives up tells the slow path, beside the size in the lowest byte. */
#define ONLY_READS 0x100
#define ONLY_WRITES 0x200
#define MOVES_UNSET 0x300    /* %rdx: all ones if the value is a copy of unset bytes */
#define LOADS_POINTER 0x400
#define STORES_POINTER 0x500 /* %rdx: the pointer; %rcx: its provenance */
#define READS_BYTES 0x600    /* %rdx: the size */
#define COPIES_BYTES 0x700   /* %rdx: the size; %rcx: where from, or 0 */
#define USES_BITS 0x800      /* %rdx: its struct __fl_bit_field */
#define USES_SCALAR 0x900    /* %rsi: not 0 if it is unset; %rdx: the size */

/* Of a race cell; concurrency/races.c explains them. */
#define MOMENT_BITS 0xffffff00000000ff

/* Of a struct entry. */
#define ENTRY_SIZE 24
#define ENTRY_CACHE 8

#endif
