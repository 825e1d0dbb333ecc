/* State and functions shared by the recorder's own files. */
#ifndef FORMAN_RECORDER_H
#define FORMAN_RECORDER_H

#include <pthread.h>

#include "x86_64/address_map.h"
#include "x86_64/system.h"

#define __fl_hook static inline __attribute__((always_inline))
#include "hooks.h"

enum { NAME_SLOTS = 1 << 20, FAULT_KINDS = 3, LIBRARY_LISTS = 61 };

/* A function may take so many slots without asking, with the unpushed nodes above them.
   rewriting/events/hook_sites.py keeps within both. */
enum { MOST_UNPUSHED = 32, SPARE_SLOTS = 96 };

/* As the `last_frame` of __fl_notice_stack_switch: no variable is trusted to be still alive. */
enum { NO_FRAME = 0 };

/* Why a thread looks at each access, as bits of `watching`. */
enum { WATCHES_RACES = 1, WATCHES_READS = 2, WATCHES_WRITES = 4, IS_WARY = 8 };

_Static_assert(THREAD == 0x7fff0000 && offsetof(struct __fl_buffer, cursor) == 16, "as in hooks.h");
#define LIES_AT(member, offset) _Static_assert(offsetof(struct __fl_buffer, member) == offset, "")
LIES_AT(self, THREAD_SELF);
LIES_AT(owner, THREAD_OWNER);
LIES_AT(stack, THREAD_STACK);
LIES_AT(limit, THREAD_LIMIT);
LIES_AT(read_mask, THREAD_READ_MASK);
LIES_AT(write_mask, THREAD_WRITE_MASK);
LIES_AT(has_open_points, THREAD_HAS_OPEN_POINTS);
LIES_AT(undoing, THREAD_UNDOING);
LIES_AT(moment, THREAD_MOMENT);
LIES_AT(result, THREAD_RESULT);
LIES_AT(arguments, THREAD_ARGUMENTS);

/* A journal as its process sees it. Nothing here is read back from the journal itself, which the
   program could have damaged. */
struct writer {
    struct journal_header *journal;
    int recording;
    word number, size, used, allowance;
};

/* A journal that is not yet mapped or claimed. A descriptor that there is none of is negative. */
struct offer {
    word key; /* of the supervisor, or 0 */
    long connection, descriptor;
};

/* Where a thread stands in its journal. */
struct position {
    word *cursor;
    struct __fl_slot *stack;
    word capacity, chunks;
    struct block *stack_block;
};

/* From just before a fork until both sides have gone their ways. */
struct coming_child {
    long connection, descriptor; /* negative if the child is not to be recorded */
    struct writer writer;
    struct position parent;
    int was_muted;
    char *room; /* for the journal of a vfork child, beside its parent's */
    word room_size;
};

/* The nodes that points.c has opened above `position`, and the sites that were reached since. */
struct open_points {
    word position, count, seen_count;
    const struct entry *nodes[MOST_UNPUSHED + 1], *seen[MOST_UNPUSHED];
    int is_standing; /* they were put on the stack for a crash, which made the position `standing` */
    word standing;
};

struct repeat {
    word likeness, journal, written;
    volatile word *in_journal;
};

struct thread_buffer {
    struct __fl_buffer hot;
    struct watch *watch; /* made when the thread first needs it */
    word moment;
    struct open_points points;
    struct repeat *repeats, *last_repeat;
    struct thread_buffer *next;
    struct writer *writer; /* the process's, except while a vfork child borrows the thread */
    int taken;
    int muted; /* while positive, records go to `discard` */
    word number;
    word thread;
    word chunks;
    int exit_rounds;
    word *discard;
    word *saved_cursor;
    struct block *stack_block;
    struct __fl_guard *guard;
    void *signal_stack;
    word stack_top, stack_size; /* of the thread's own stack, not of the shadow stack */
    struct coming_child child;
    struct variadic_calls *variadic; /* made when the thread first needs it */
};

/* The kernel's struct sigaction. */
struct action {
    void *handler;
    word flags;
    void *restorer;
    word mask;
};

/* Kept apart from the journal, so that damage to the journal cannot mislead the recorder. */
struct process {
    word magic;
    word id;
    word key; /* of the supervisor */
    struct writer writer;
    int threaded, has_teams, frames_are_unordered, is_idle;
    word withdrawn; /* the services that can no longer be attested */
    word library_lists[LIBRARY_LISTS]; /* hashes of those that the journal has */
    int reports_ending;
    word next_site;
    word sequence;
    word threads, ended_threads;
    word buffer_count;
    struct thread_buffer *buffers;
    word private_used;
    void (*on_sync)(struct thread_buffer *, enum sync_kind, word object);
    void (*on_thread_exit)(struct thread_buffer *);
    void (*on_fork)(void);
    pthread_key_t buffer_key;
    int guard_lock;
    int guards;
    struct action program_actions[FAULT_KINDS];
    struct __fl_function names[NAME_SLOTS];
};

/* The program and each of its shared libraries carry a copy of the recorder. The copies find
   each other here, whatever a version script hides. */
#define PROCESS ((struct process *)PROCESS_STATE)

/* The version changes whenever the copies of two releases could not share their state. */
#define SHARED_STATE_VERSION 3
#define SHARED_STATE_MAGIC (JOURNAL_MAGIC + SHARED_STATE_VERSION)

#define GIVE_UP(message)                                                                           \
    do {                                                                                           \
        system_call(SYS_write, 2, (long)message, sizeof message - 1, 0, 0, 0);                     \
        system_call(SYS_exit_group, 127, 0, 0, 0, 0, 0);                                           \
        __builtin_unreachable();                                                                   \
    } while (0)

#pragma GCC visibility push(hidden)
__attribute__((noreturn)) void __fl_out_of_memory(void);
extern int __fl_has_shared_state; /* whether PROCESS is known to be mapped */
int __fl_is_wanted(void);         /* whether anybody would record the process */
int __fl_start_if_recorded(void); /* returns whether the process is being recorded */
void __fl_start(void);            /* for instrumented code that runs in any case */
int __fl_is_in_executable(void);
enum gap __fl_claim_addresses(word start, word size);
enum gap __fl_reserve_memory(void);
int __fl_is_supervised(void);
struct offer __fl_find_journal(void);
void __fl_restore_thread_stacks(word key);
void __fl_deliver(enum service);
void __fl_withdraw(enum service, enum gap cause);
void __fl_note_gap(enum gap);
void __fl_write_obstacle(long descriptor, enum gap);
void __fl_locate_stack(struct thread_buffer *);
void __fl_notice_stack_switch(word address, word last_frame);
int __fl_lies_in_large_local(const struct thread_buffer *, word address, word last_frame);
void __fl_attest_heap(void);
void *__fl_private(word size);
void __fl_stay_loaded(void);
long __fl_request_journal(word key, word parent, long *descriptor);
void __fl_claim_journal(long connection);
int __fl_map_journal(struct writer *, long descriptor, void *place);
struct block *__fl_new_block(struct writer *, word size);
void __fl_seal_block(const struct writer *, struct block *, enum block_kind);
void __fl_stop(struct writer *, enum stop_reason);
void __fl_follow_forks(void);
void __fl_report_ending(void);
void __fl_give_signal_stack(struct thread_buffer *);
void __fl_thread_exit(void *buffer);
struct thread_buffer *__fl_attach(word thread);
struct thread_buffer *__fl_own_buffer(void);
void __fl_mute(struct thread_buffer *);
void __fl_unmute(struct thread_buffer *);
void __fl_sync(struct thread_buffer *, enum sync_kind, word object);
void __fl_log_sequence(struct thread_buffer *, enum sync_kind, word object);
void __fl_log_triple(word head, word first, word second);
void __fl_close_left_nodes(struct thread_buffer *);
word __fl_keeping_vectors(word (*function)(void *), void *argument);
#pragma GCC visibility pop

#define ADD(place, amount) __atomic_fetch_add(&(place), amount, __ATOMIC_SEQ_CST)
#define SWAP_IF(place, expected, wanted) __sync_bool_compare_and_swap(&(place), expected, wanted)

static inline struct thread_buffer *whole(struct __fl_buffer *hot)
{
    return (struct thread_buffer *)hot;
}

/* For instrumented code's calls: its function has seen to it that the thread has a buffer. */
static inline struct thread_buffer *current(void)
{
    return whole(__fl_own());
}

static inline int has_buffer(void)
{
    return buffer_owner() == thread_pointer();
}

/* A mask of 0 sends each read or write to the slow path. */
static inline void set_masks(struct thread_buffer *buffer)
{
    struct __fl_buffer *hot = &buffer->hot;
    word watching = hot->has_open_points || hot->watching & IS_WARY ? WATCHES_RACES : hot->watching;
    hot->moment = hot->watching == WATCHES_RACES && !hot->has_open_points ? buffer->moment : 0;
    hot->read_mask = watching & (WATCHES_RACES | WATCHES_READS) ? 0 : UNSET_MASK;
    hot->write_mask = watching & (WATCHES_RACES | WATCHES_WRITES) ? 0 : UNSET_MASK;
}

static inline int is_lent_to_vfork(const struct thread_buffer *buffer)
{
    return buffer->writer != &PROCESS->writer;
}

static inline void set_action(int signal, const struct action *action, struct action *previous)
{
    system_call(SYS_rt_sigaction, signal, (long)action, (long)previous, sizeof(word), 0, 0);
}

/* What follows `prefix` in `text`, or NULL if `text` starts otherwise. */
static inline const char *after_prefix(const char *text, const char *prefix)
{
    while (*prefix && *prefix == *text)
        prefix++, text++;
    return *prefix ? NULL : text;
}

static inline word top_of(const struct thread_buffer *buffer)
{
    return __fl_depth_of(buffer->hot.stack->callee);
}

#endif
