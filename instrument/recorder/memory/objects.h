/* State shared by the files that follow objects. */
#ifndef FORMAN_OBJECTS_H
#define FORMAN_OBJECTS_H

#include "core/entries.h"

#include "observations.h" /* generated */

#include "memory.h"

#include "usual_access.h" /* generated */

typedef unsigned short two_bytes __attribute__((may_alias, aligned(1)));
typedef unsigned four_bytes __attribute__((may_alias, aligned(1)));
typedef word eight_bytes __attribute__((may_alias, aligned(1)));

enum record_flag {
    UNWRITTEN = 1, /* it began without a value */
    HOLDS_POINTERS = 2,
    FRESH = 4, /* each declaration makes a new object, as for alloca */
    OURS = 8,  /* instrumented code allocated it */
    ESCAPED = 16,
    MOVED = 32,    /* realloc made it */
    TOLD = 64,     /* the journal has its allocation */
    TOLD_LATE = 128
};

struct record {
    word start, end;
    unsigned live; /* the low half of its provenance, or with all bits of the part set if dead */
    union {
        unsigned serial; /* which object this is */
        unsigned next;   /* of a freed block: in the quarantine, or its class's free list */
    };
    union {
        unsigned site;       /* of a variable or literal */
        unsigned allocation; /* of a live block: the interned stack of that call */
        unsigned past;       /* of a freed block: its place among the `past` */
    };
    unsigned char kind : 4, state : 4;
    unsigned char flags, size_class, mark;
};

_Static_assert(sizeof(struct record) == 32 && offsetof(struct record, live) == RECORD_LIVE, "");

/* What is remembered of a freed block after its record has gone to another. */
struct past_block {
    word provenance;
    unsigned serial, size, allocation; /* the stacks are 0 once they are told */
    unsigned release : 28, state : 4;
};

/* An object or a part of one, as a provenance names it. `high` is 0 if there is none. */
struct object {
    word low, high, provenance;
    struct record *record; /* NULL for a static variable that is reached by its name */
    unsigned site;
    unsigned char kind, part, is_alive;
};

/* Unwritten memory is filled with this, so that a write by a library can be told afterwards. */
#define PATTERN 0xa5
#define EACH_BYTE 0x0101010101010101ul
#define SMALL_OBJECT 512
#define LARGEST_UNWRITTEN ((word)16 << 20)

#define HEAP ((word)HEAP_START)
#define MOST_RECORDS (1u << 28)
#define WHOLE_PART ((1u << PART_BITS) - 1)
#define READ_ONLY (1u << 31)
#define NULL_PAGES 65536

enum { CLASSES = 128, THREAD_SLOTS = 256, UNDO_BYTES = 1 << 16, AWAITED = 64 };
enum { MOST_MAPPINGS = 128, MAPPING = 255, REBASINGS = 8 }; /* MAPPING stands for a size class */
enum { PAST_BLOCKS = 1 << 20, DEAD_LOCALS = 512, UNDYING = 4096 };

struct memory {
    word *cells[2][1 << 23]; /* races and conflicts: tables of 16 MB of addresses each */
    word magic;              /* set once all that memory/reserving.c lists is mapped */
    int lock, records_lock;
    int has_cells;
    int heap_is_ours;
    int leak_searches, fates, has_late_blocks;
    unsigned records, serials, parts, inherited_serials;
    word records_mapped;
    struct poison *poison;
    struct record *mappings[MOST_MAPPINGS];
    /* The latest pairs of a block that realloc has moved and a live one, from pointers that met. */
    struct rebasing {
        word old, new;
    } rebasings[REBASINGS];
    unsigned rebasing_count;
    struct {
        unsigned first, last;
        word amount;
    } quarantine;
    struct {
        word blocks;
        unsigned free;
    } classes[CLASSES];
    unsigned frame_count, past_count;
    struct past_block past[PAST_BLOCKS];
    /* A tree of the stacks that have allocated or freed. The root is number 0. */
    struct interned_frame {
        unsigned site, parent, first_child, sibling;
    } frames[];
};

#define MEMORY ((struct memory *)MEMORY_STATE)

enum { DOUBTS = 4, ORIGINALS_OF_A_GROUP = 128, ORIGINALS = 1 << 16 };

/* What a word held before its first write within a group. */
struct original {
    word address, value;
    unsigned stamp_before;
};

/* A conflict that stands unless the word has `value` again when its operand ends. */
struct doubt {
    word address, value, bits;
    struct __fl_conflict conflict;
};

struct group {
    word depth, frame;
    unsigned start, operand;
    int watching, outer_watching, shares_heap;
    unsigned first_original, doubt_count;
    struct __fl_conflict conflict;
    struct doubt doubts[DOUBTS];
};

struct saved {
    word address, size;
    unsigned char *bytes;
};

struct awaited {
    word address, provenance;
    word size;  /* for a string, the most characters that it may have */
    word width; /* of a string's characters; 0 for anything else */
    int argument, is_block;
    struct saved beyond;
};

enum { PASSED_STRUCTS = 4, LARGEST_PASSED = 128 };

struct passed_struct {
    word address, size;
    unsigned char bytes[LARGEST_PASSED], unset[LARGEST_PASSED], is_set[LARGEST_PASSED];
};

struct local {
    word frame;
    struct record *record;
};

/* A thread's share. `busy` keeps a signal handler out of lists that are being changed. */
struct watch {
    int busy;
    unsigned next_serial, dead_count;
    struct local *locals, *newest_local;
    unsigned *interned; /* for each slot of the shadow stack that is marked so */
    const struct entry *entry; /* whose facts `access` has */
    struct __fl_access access;
    word accessed; /* the provenance of its object */
    int unusual, is_described, is_logged, will_crash;
    const struct __fl_bit_field *bits;
    struct past_block *recalled;
    word recalled_for;
    struct span {
        word mode, address, provenance, size;
    } spans[AWAITED];
    int span_count, awaited_count;
    unsigned sorts;
    unsigned stamp, wariness;
    word misalignment, alignment; /* of the pointer that the next access follows */
    word group_count, group_capacity;
    struct group *groups;
    struct original *originals; /* those of each open group, the outermost first */
    unsigned original_count;
    struct __fl_conflict conflict;
    word slot;
    unsigned clocks[THREAD_SLOTS];
    struct {
        unsigned released[THREAD_SLOTS];   /* its clocks at its last release fence */
        unsigned to_acquire[THREAD_SLOTS]; /* what its relaxed reads have seen */
    } fences;
    unsigned dead[DEAD_LOCALS];
    struct __fl_pointer thread_locals[256];
    struct saved undo[2];
    struct awaited awaited[AWAITED];
    word decoy[2];
    unsigned passed_count;
    struct passed_struct passed[PASSED_STRUCTS];
    struct __fl_pointer undying[UNDYING];
    unsigned char undo_bytes[2][UNDO_BYTES], awaited_bytes[AWAITED][PAGE];
};

enum cell_table { RACE_CELLS, CONFLICT_CELLS };

/* An earlier access by another thread; `kind` is 0 if there is none. */
struct rival {
    unsigned kind, site;
    word thread;
};

#pragma GCC visibility push(hidden)
struct record *__fl_allocate(word size, word alignment, int zeroed);
struct record *__fl_resize(struct record *, word size);
void __fl_release(struct record *, word state);
void __fl_prefer_huge_pages(void *start, word size);
struct watch *__fl_new_watch(struct thread_buffer *);
struct record *__fl_new_record(void);
int __fl_may_be_suspended(const struct record *);
struct record *__fl_block_at(word address);
struct record *__fl_mapping_at(word address);
word __fl_guess(word pointer);
word __fl_rebased(word provenance, word address);
void __fl_mark_poison(word address, word size, int is_poisoned);
int __fl_has_poison(word address, word size);
struct object __fl_object_of(word provenance);
void __fl_unwritten(word address, word size);
void __fl_written(word address, word size);
void __fl_forget_pointers(word address, word size);
word *__fl_new_cells(enum cell_table, word address);
void __fl_forget_accesses(word address, word size);
int __fl_is_mapped(word address, word size, int for_writing);
void __fl_describe(struct watch *, struct __fl_access *, struct object *, word mode);
word __fl_judge(void *watch);
word __fl_readable(word provenance, word address);
struct awaited *__fl_await(word address, word provenance, int argument, word size);
void __fl_save_bytes(struct saved *, word address, word size);
int __fl_strays(const struct __fl_access *);
void __fl_prepare_undo(struct thread_buffer *, const struct __fl_access *);
void __fl_restore_bytes(struct saved *, word floor);
void __fl_note_conflict(struct thread_buffer *, const struct entry *, word address, word size);
struct rival __fl_note_race(const struct watch *, word site, word address, word size, word mode);
struct rival __fl_note_range(struct thread_buffer *, const struct span *);
struct past_block *__fl_recall(struct watch *, word provenance);
void __fl_note_allocation(struct record *, word history);
void __fl_tell_history(struct thread_buffer *, word provenance);
#pragma GCC visibility pop

#define smaller __fl_smaller

static inline struct watch *watch_of(struct thread_buffer *buffer)
{
    return __builtin_expect(!buffer->watch, 0) ? __fl_new_watch(buffer) : buffer->watch;
}

static inline struct record *record_at(word index)
{
    return (struct record *)RECORDS + index;
}

static inline unsigned index_of(const struct record *record)
{
    return (unsigned)(record - record_at(0));
}

/* The high half counts words, which an instruction can scale. */
static inline struct record *record_of(word provenance)
{
    return (struct record *)((word *)RECORDS + (provenance >> 32));
}

static inline word provenance_of(const struct record *record)
{
    return (word)((const word *)record - (word *)RECORDS) << 32 | (record->live & ~WHOLE_PART);
}

static inline int is_dead(const struct record *record)
{
    return (record->live & WHOLE_PART) != 0;
}

static inline int is_alive(word provenance)
{
    return record_of(provenance)->live == ((unsigned)provenance & ~WHOLE_PART);
}

/* Whether the record still speaks of this object, alive or not. */
static inline int is_current(word provenance)
{
    return provenance >> 32 && !((record_of(provenance)->live ^ (unsigned)provenance) & ~WHOLE_PART);
}

static inline void begin_generation(struct record *record, word start, word size)
{
    record->start = start;
    record->end = start + size;
    record->state = __fl_object_state_live;
    record->live = ((record->live | WHOLE_PART) + 1) & ~READ_ONLY;
}

static inline word size_of(const struct record *record)
{
    return record->end - record->start;
}

static inline struct record *live_block(const void *pointer)
{
    struct record *record = __fl_block_at((word)pointer);
    return record && !is_dead(record) && record->start == (word)pointer ? record : NULL;
}

/* Whether the unset bytes of so large an object are followed. If not, the report will say so. */
static inline int can_follow_unset(word size)
{
    if (size > LARGEST_UNWRITTEN)
        __fl_note_gap(GAP_LARGE_OBJECT);
    return size <= LARGEST_UNWRITTEN;
}

static inline unsigned char *unset_at(word address)
{
    return (unsigned char *)UNSET_SHADOW + (address & UNSET_MASK);
}

static inline struct __fl_pointer *pointer_at(word address)
{
    return (struct __fl_pointer *)(2 * (word)unset_at(address & -(word)8));
}

static inline word provenance_in(const struct __fl_pointer *slot, word pointer)
{
    return slot->value == pointer ? slot->provenance : __fl_guess(pointer);
}

static inline int has_unset(word address, word size)
{
    const unsigned char *at = unset_at(address);
    word found = 0;
    if (size < 8) {
        while (size--)
            found |= at[size];
        return found != 0;
    }
    for (word done = 0; done + 8 < size; done += 8)
        found |= *(const eight_bytes *)(at + done);
    return (found | *(const eight_bytes *)(at + size - 8)) != 0;
}

/* For sizes up to SMALL_OBJECT. */
static inline void fill_small(unsigned char *at, word bytes, word size)
{
    if (size >= 8) {
        for (word done = 0; done + 8 < size; done += 8)
            *(volatile eight_bytes *)(at + done) = bytes;
        *(volatile eight_bytes *)(at + size - 8) = bytes;
    } else if (size >= 4) {
        *(volatile four_bytes *)at = (unsigned)bytes;
        *(volatile four_bytes *)(at + size - 4) = (unsigned)bytes;
    } else {
        while (size--)
            *(volatile unsigned char *)at++ = (unsigned char)bytes;
    }
}

static inline int is_poisoned(word address, word size)
{
    return __builtin_expect(MEMORY->poison != NULL, 0) && __fl_has_poison(address, size);
}

static inline int lies_within(word low, word high, word address, word size)
{
    return address >= low && address <= high && size <= high - address;
}

static inline word bytes_outside(word low, word high, word address, word size)
{
    word end = address + size < address ? ~(word)0 : address + size;
    low = address > low ? address : low;
    high = smaller(end, high);
    return size - (low < high ? high - low : 0);
}

/* The mode of a library call's range. */
static inline word mode_for(word access, int argument)
{
    return access + smaller((word)argument, 63) * __fl_argument_unit;
}

static inline word argument_of(word mode)
{
    return mode % __fl_ignores_unset / __fl_argument_unit;
}

static inline int is_ours(word address)
{
    return (address >= OUR_LOWEST && address < OUR_HIGHEST) ||
           (address >= READABLE_PAGES && address < RECORDS + MEMORY->records_mapped);
}

/* A new thread may get the thread-local storage of an old one, with nothing to order the two. */
static inline int is_thread_local(word address)
{
    enum { REACH = 65536 };
    return thread_pointer() + PAGE - address <= REACH;
}

enum { CELL_WORDS = 4, CELL_SPAN = 1 << 24 };

/* The words that remember accesses to the eight bytes at `address`. */
static inline word *cells_at(enum cell_table table, word address)
{
    word *cells = MEMORY->cells[table][address / CELL_SPAN % (1 << 23)];
    return (cells ? cells : __fl_new_cells(table, address)) + address % CELL_SPAN / 8 * CELL_WORDS;
}

/* The bytes of an access that lie in the word at `base`, as bits. */
static inline word byte_mask(word base, word address, word size)
{
    word first = address > base ? address - base : 0;
    return ((word)1 << smaller(address + size - base, 8)) - ((word)1 << first);
}

#endif
