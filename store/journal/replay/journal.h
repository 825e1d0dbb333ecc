/* The journal: a header, then blocks, in a file that the program maps shared.
   It lives only from the run to the sealing. store/journal/file.py reads the same layout. */
#ifndef FORMAN_JOURNAL_H
#define FORMAN_JOURNAL_H

#include "attesting.h" /* written by store/attesting.py */
#include "fields.h"    /* written by store/fields.py */
#include "words.h"

typedef __fl_word word;

#define JOURNAL_MAGIC 0x326c6e72756f6a46ul
#define CHUNK_SIZE ((word)__fl_chunk_size)
#define ONE_DEPTH ((word)1 << __fl_depth_shift)
#define WRITTEN ((word)1 << __fl_kind_shift)
#define SLOT_MARKS (ONE_DEPTH - ((word)1 << __fl_check_shift))
#define KIND(name) ((word)__fl_kind_##name << __fl_kind_shift)

enum stop_reason { STOP_NONE, STOP_LIMIT, STOP_DISK, STOP_DEPTH, STOP_SITES, STOP_DAMAGE };

struct journal_header {
    word magic;
    word size;
    word limit;         /* bytes of records allowed */
    word owner;         /* the process that records */
    word used;
    word stop_reason;
    word stop_sequence; /* sync records from this one on may lack their counterparts */
    word forks;         /* children that could not be recorded */
    word jumps;         /* longjmps, each of which may abandon a half-written record */
    word unused;
    word number;        /* the supervisor's name for it; 0 without a supervisor */
    word inherited;     /* below this offset, a block that is not here is in the parent's journal */
    word sequence;      /* the latest sync record, for a reader that comes while the program runs */
    word ending;        /* see below */
    word services;      /* an enum service for each part of the recorder that works */
    word gaps[GAP_WORDS]; /* by enum gap: the site where it was first met, or NO_SITE; else 0 */
};

enum { NO_SITE = 1 };

/* Where the kernel cannot tell the supervisor how a process ended, the supervisor puts
   ENDING_WANTED here, and the process leaves ENDING_KNOWN plus its wait status. */
enum { ENDING_WANTED = 1, ENDING_KNOWN = 1 << 16 };

enum block_kind { BLOCK_CHUNK = 1, BLOCK_STACK, BLOCK_OLD_STACK, BLOCK_UNIT, BLOCK_LIBRARIES };

/* Blocks start at multiples of CHUNK_SIZE. */
struct block {
    word seal;   /* block_seal(), written last */
    word kind;
    word size;
    word owner;  /* a buffer's number, or a unit's first site */
    word first;  /* chunk: the offset of its records; else the bytes of its description or paths */
    word second; /* chunk: its place in the buffer; unit: the number of its functions */
};

static inline word block_seal(const struct block *block, word offset)
{
    return JOURNAL_MAGIC ^ (offset + block->size * 3 + block->owner * 5 + block->first * 7 +
                            block->second * 11);
}

enum sync_kind {
    SYNC_START = 1, /* the object is the thread's number */
    SYNC_ACQUIRE,
    SYNC_RELEASE,
    SYNC_ARRIVE, /* at a barrier */
    SYNC_DEPART,
    SYNC_FORK, /* what came before is the history that this process inherited */
    SYNC_TURN  /* orders nothing in C's sense, but says which thread ran next */
};

#endif
