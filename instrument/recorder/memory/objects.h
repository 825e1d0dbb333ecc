/* State shared by the files that follow objects. */
#ifndef FORMAN_OBJECTS_H
#define FORMAN_OBJECTS_H

#include "core/recorder.h"

#include "observations.h" /* generated */

#include "memory.h"

#include "usual_access.h" /* generated */

enum record_flag {
    UNWRITTEN = 1,      /* it began without a value */
    HOLDS_POINTERS = 2,
    FRESH = 4,          /* each declaration makes a new object, as for alloca */
    OURS = 8,           /* instrumented code allocated it */
    ESCAPED = 16,
    MOVED = 32          /* realloc made it */
};

/* Unwritten memory is filled with this, so that a write by a library can be told afterwards. */
#define PATTERN 0xa5
#define LARGEST_UNWRITTEN ((word)16 << 20)

#define OUR_LOWEST ((word)__fl_lowest)
#define OUR_HIGHEST ((word)__fl_highest)
#define HEAP ((word)__fl_heap_base)
#define PLANES 4 /* of the shadow of pointers */
#define CLASS_SHIFT 35
#define RECORD_MASK 0x7fffffful

enum { CLASSES = 128, THREAD_SLOTS = 256, UNDO_BYTES = 1 << 16, AWAITED = 16, PAGES_KNOWN = 256 };

struct queue {
    unsigned first, last;
    word amount;
};

struct memory {
    int lock;
    int coroutines;
    int heap_is_ours;
    int leak_searches;
    unsigned records, tags;
    word mapping_epoch;
    struct queue quarantine;
    struct {
        word blocks;
        unsigned free;
    } classes[CLASSES];
    word *cells[2][1 << 23]; /* conflicts and races: tables of 16 MB of addresses each */
};

#define MEMORY ((struct memory *)__fl_memory_state)

struct group {
    word depth, frame;
    unsigned start, operand;
    struct __fl_conflict conflict;
};

struct saved {
    word address, size;
    unsigned char *bytes;
};

struct awaited {
    struct __fl_pointer pointer;
    word size; /* 0 for a string */
    int argument;
    struct saved beyond;
};

/* A thread's share. `busy` keeps a signal handler out of lists that are being changed. */
struct watch {
    int busy;
    unsigned locals, next_tag;
    struct queue dead;
    struct __fl_access access;
    int unusual, logged;
    struct span {
        word argument, address, size;
    } spans[AWAITED];
    int span_count;
    struct saved undo[2];
    struct awaited awaited[AWAITED];
    int awaited_count;
    word mapping_epoch, known_pages[PAGES_KNOWN];
    unsigned stamp;
    word group_count, group_capacity;
    struct group *groups;
    word slot;
    unsigned clocks[THREAD_SLOTS];
    unsigned char undo_bytes[2][UNDO_BYTES], awaited_bytes[AWAITED][PAGE];
};

enum cell_table { CONFLICT_CELLS, RACE_CELLS };

#pragma GCC visibility push(hidden)
extern __thread unsigned __fl_likely_block; /* a heap record that may save looking for one */
void __fl_map_memory(void);
void __fl_prefer_huge_pages(void *start, word size);
struct watch *__fl_new_watch(struct thread_buffer *);
struct __fl_record *__fl_new_record(void);
struct __fl_record *__fl_block_at(word address);
void __fl_unwritten(word address, word size);
void __fl_written(word address, word size);
void __fl_forget_pointers(word address, word size);
word *__fl_cells(enum cell_table, word address);
void __fl_forget_accesses(word address, word size);
int __fl_is_mapped(struct watch *, word address, word size, int for_writing);
void __fl_describe(struct watch *, struct __fl_access *, struct __fl_provenance, word mode);
void __fl_save_bytes(struct watch *, struct saved *, word address, word size);
void __fl_prepare_undo(struct watch *, const struct __fl_access *);
void __fl_restore_bytes(struct saved *);
void __fl_note_conflict(struct thread_buffer *, word node, word address, word size, word mode);
void __fl_note_race(struct thread_buffer *, word node, struct __fl_access *, word mode);
#pragma GCC visibility pop

static inline struct watch *watch_of(struct __fl_buffer *hot)
{
    return whole(hot)->watch ? whole(hot)->watch : __fl_new_watch(whole(hot));
}

static inline unsigned index_of(const struct __fl_record *record)
{
    return (unsigned)(record - __fl_record_of(0));
}

static inline word key_of(const struct __fl_record *record, word kind)
{
    return (word)record->tag << 32 | (word)kind << 27 | index_of(record);
}

#define smaller __fl_smaller

static inline void enqueue(struct queue *queue, struct __fl_record *record, word amount)
{
    record->next = 0;
    *(queue->first ? &__fl_record_of(queue->last)->next : &queue->first) = index_of(record);
    queue->last = index_of(record);
    queue->amount += amount;
}

static inline struct __fl_record *dequeue(struct queue *queue, word amount)
{
    struct __fl_record *record = __fl_record_of(queue->first);
    queue->first = record->next;
    queue->amount -= amount;
    return record;
}

static inline word bytes_outside(struct __fl_provenance provenance, word address, word size)
{
    word end = address + size < address ? ~(word)0 : address + size;
    word low = address > provenance.low ? address : provenance.low,
         high = smaller(end, provenance.high);
    return size - (low < high ? high - low : 0);
}

/* The bytes of an access that lie in the word at `base`, as bits. */
static inline word byte_mask(word base, word address, word size)
{
    word first = address > base ? address - base : 0;
    return ((word)1 << smaller(address + size - base, 8)) - ((word)1 << first);
}

#endif
