/* What a site knows stands in its unit's table, so that its code needs only the entry's address.
   rewriting/events/site_table.py writes the table. */
#ifndef FORMAN_ENTRIES_H
#define FORMAN_ENTRIES_H

#include "recorder.h"

enum entry_flag {
    IS_PUSHED = 1,        /* its node is the innermost of the shadow stack */
    IS_TENTATIVE = 2,     /* else it is no event */
    EXAMINES_ALL = 4,     /* its facts matter even if the access is usual */
    MAY_BE_COUNTED = 16,  /* past some number, its repeats need not be written */
    IS_CLOCKED = 32,
    IN_MEMBER = 64,
    IN_ROW = 128,
    IN_STATIC = 256,
    IS_WHOLE_STATIC = 512,
    IS_CONSTANT = 1024,
    IS_LITERAL = 2048,
    IS_THREAD_LOCAL = 4096,
    WATCHES_CALLER = 8192
};

/* Sites are numbered within their unit. */
struct entry {
    unsigned site;
    unsigned index;
    union {
        struct {
            unsigned parent; /* 1 + the index of the node around it, if that is not pushed */
            unsigned declaration;
        };
        word provenance; /* of a static object, once it is known */
    };
    unsigned short mode, flags, profile;
    unsigned char level;      /* the slots that its function has taken there, up to 255 */
    unsigned char used_bytes; /* a bit for each byte whose value matters; 0 for all */
};

_Static_assert(sizeof(struct entry) == ENTRY_SIZE, "");
_Static_assert(offsetof(struct entry, provenance) == ENTRY_CACHE, "");

/* As a stub hands them to C. */
struct registers {
    word rdi, rsi, rdx, rcx, r8, r9;
    union {
        struct entry *entry;
        word r11;
    };
    word rax;
};

enum value_source {
    PASSED = 1,
    PASSED_EXACT, /* as a long double, for one of three fields */
    CONSTANT,
    CONSTANT_NAME,
    READ_SIGNED, /* the last three are the result of a read, taken from memory */
    READ_UNSIGNED,
    READ_FLOATING
};

enum { MOST_VALUES = 48 };

/* A rare event, with all its values at once. */
struct point {
    const struct entry *entry;
    int will_crash;
    word count;
    struct {
        word field, bits;
    } values[MOST_VALUES];
};

#pragma GCC visibility push(hidden)
void __fl_pass_point(struct thread_buffer *, const struct entry *);
void __fl_leave_points(struct thread_buffer *);
int __fl_is_repeat(struct thread_buffer *, struct point *);
void __fl_write_point(struct thread_buffer *, const struct point *);
void __fl_stand_at(struct thread_buffer *, const struct entry *);
#pragma GCC visibility pop

/* The table begins with a pointer to its unit. */
static inline struct __fl_unit *unit_of(const struct entry *entry)
{
    return ((struct __fl_unit *const *)(entry - entry->index))[-1];
}

static inline word site_of(const struct entry *entry)
{
    return unit_of(entry)->first_site + entry->site;
}

static inline const struct entry *parent_of(const struct entry *entry)
{
    return entry->parent ? entry - entry->index + entry->parent - 1 : NULL;
}

static inline const struct __fl_profile *profile_of(const struct entry *entry)
{
    return &unit_of(entry)->profiles[entry->profile];
}

static inline word field_of(const struct entry *entry, const struct __fl_logged *value)
{
    return unit_of(entry)->first_site + unit_of(entry)->sites + value->field;
}

static inline void add_to_point(struct point *point, word field, word bits)
{
    if (point->count < MOST_VALUES - 1) {
        point->values[point->count].field = field;
        point->values[point->count++].bits = bits;
    }
}

#endif
