/* What instrumented code calls. This file is pasted into preprocessed C of any dialect, after
   words.h: no directives, reserved names. __fl_hook stands for the inlining attributes.

   Every thread has a buffer: a cursor into its chunk of the journal, and a shadow stack of the
   nodes that are open. A node's depth within its function is a constant, so a jump of any kind
   needs no unwinding: the next record closes whatever lies deeper.

   A signal handler may record between any two instructions. So space is taken in one
   instruction, and the stack grows before a slot is filled and shrinks after it is logged. */

struct __fl_slot {
    volatile __fl_word word;
    /* Whom a call is about to enter. In slot 0 it is the position: the depth of the first free
       slot and the site reached last, which is all that a killed program leaves behind. */
    volatile __fl_word callee;
};

/* The object that a pointer was derived from; memory.h explains it. */
struct __fl_provenance {
    __fl_word low, high, key;
};

/* A provenance holds only while the pointer has this value. */
struct __fl_pointer {
    __fl_word value;
    struct __fl_provenance provenance;
};

struct __fl_buffer {
    __fl_word *volatile cursor;
    struct __fl_slot *volatile stack;
    __fl_word capacity;
    __fl_word watching; /* not 0 while every access matters, for conflicts or races */
    __fl_word frames;
    struct __fl_pointer result, arguments[16];
};

struct __fl_function {
    const void *address;
    __fl_word name;
    unsigned exact_type, rough_type; /* hashes; 0 if it has no prototype */
    unsigned type_text;              /* a field's number */
    unsigned follows_pointers;       /* it takes and returns provenance */
};

struct __fl_unit {
    __fl_word first_site; /* 0 until registered */
    __fl_word sites;
    const char *description;
    __fl_word description_size;
    const struct __fl_function *functions;
    __fl_word function_count;
    void (*start)(void); /* sets up what its code needs beyond events */
};

/* A local of each instrumented function. Its hooks take words relative to `base`. */
struct __fl_frame {
    struct __fl_buffer *buffer;
    __fl_word base;
    __fl_word position;
    int callback; /* 1 if the function opened its own call event, 2 if that is also timed */
};

struct __fl_guard {
    long jump[25];
    __fl_word mask;
    __fl_word position;
    int error_number;
};

struct __fl_probed {
    int tried;
    int available;
    long double number; /* holds every 64-bit integer exactly; for a string, its hash */
};

#pragma GCC visibility push(hidden)
extern __thread struct __fl_buffer *__fl_current;
void __fl_register(struct __fl_unit *);
struct __fl_buffer *__fl_prepare(struct __fl_unit *, __fl_word depth);
__fl_word *__fl_next_chunk(struct __fl_buffer *, __fl_word words);
void __fl_flush(struct __fl_buffer *, __fl_word depth);
void __fl_clock(struct __fl_buffer *);
void __fl_resume(struct __fl_buffer *, __fl_word base, const __fl_word *chain, int timed);
void __fl_landed(struct __fl_buffer *);
const struct __fl_function *__fl_function_at(const void *address);
void __fl_keep(struct __fl_buffer *, __fl_word node);
void __fl_rare_value(struct __fl_buffer *, __fl_word field, __fl_word value);
void __fl_rare_end(struct __fl_buffer *, __fl_word node);
void __fl_log_exact(struct __fl_buffer *, __fl_word field, long double value);
void __fl_before_fork(void);
void __fl_before_vfork(struct __fl_buffer *);
void __fl_after_vfork(struct __fl_buffer *, long result);
void __fl_after_raw_fork(void);
int __fl_listening(struct __fl_buffer *);
int __fl_guard(struct __fl_buffer *, struct __fl_guard *);
void __fl_unguard(struct __fl_buffer *, struct __fl_guard *);
void __fl_probe_number(struct __fl_probed *, const void *, int size, int floating, int is_signed);
void __fl_probe_text(struct __fl_probed *, const char *);
void __fl_log_number(struct __fl_buffer *, __fl_word field, const struct __fl_probed *);
void __fl_log_text(struct __fl_buffer *, __fl_word field, const char *);
#pragma GCC visibility pop

/* OpenMP; concurrency/openmp.c explains these. */
struct __fl_team {
    __fl_word number, started;
};

struct __fl_task {
    struct __fl_task *outer;
    struct __fl_team *team;
    const __fl_word *needs;
    __fl_word need_count, number, parent, group, barriers, started, is_explicit;
};

#pragma GCC visibility push(hidden)
void __fl_omp_fork(struct __fl_team *);
void __fl_omp_join(struct __fl_team *);
void __fl_omp_begin_member(struct __fl_task *, struct __fl_team *);
void __fl_omp_spawn(struct __fl_task *origin);
void __fl_omp_begin_task(struct __fl_task *, const struct __fl_task *origin,
                         const __fl_word *needs, __fl_word count);
void __fl_omp_end(struct __fl_task *);
void __fl_omp_await_tasks(int only_dependent);
__fl_word __fl_omp_begin_group(void);
void __fl_omp_end_group(__fl_word outer);
void __fl_omp_arrive(void);
void __fl_omp_depart(void);
void __fl_omp_critical(__fl_word name, int leaving);
void __fl_omp_ordered(int leaving);
void __fl_omp_combine(int leaving);
void __fl_omp_contribute(int *);
void __fl_omp_share_out(__fl_word site);
void __fl_omp_offer(const struct __fl_task *origin, __fl_word site);
void __fl_begin_atomic(struct __fl_buffer *, __fl_word address);
void __fl_end_atomic(struct __fl_buffer *, __fl_word address);
void __fl_new_copy(__fl_word address, __fl_word size);
#pragma GCC visibility pop

extern int *__fl_errno(void) __asm__("__errno_location");
extern int __fl_setjmp(long *) __asm__("_setjmp") __attribute__((__returns_twice__));

__fl_hook __fl_word *__fl_reserve(struct __fl_buffer *buffer, __fl_word words)
{
    __fl_word place = words * 8;
    __asm__ __volatile__("xadd{q %0, %1| %1, %0}" : "+r"(place), "+m"(buffer->cursor));
    if (__builtin_expect((place & (__fl_chunk_size - 1)) >= __fl_chunk_limit, 0))
        return __fl_next_chunk(buffer, words);
    return (__fl_word *)place;
}

__fl_hook void __fl_log(struct __fl_buffer *buffer, __fl_word word)
{
    *(volatile __fl_word *)__fl_reserve(buffer, 1) = word;
}

__fl_hook void __fl_log_pair(struct __fl_buffer *buffer, __fl_word word, __fl_word payload)
{
    volatile __fl_word *record = __fl_reserve(buffer, 2);
    record[0] = word | __fl_check_of(payload);
    record[1] = payload;
}

__fl_hook struct __fl_frame __fl_enter(struct __fl_unit *unit, __fl_word depth)
{
    struct __fl_frame frame;
    frame.buffer = __fl_current;
    frame.position = frame.buffer->stack->callee;
    if (__builtin_expect(__fl_depth_of(frame.position) + depth >= frame.buffer->capacity ||
                             !unit->first_site, 0)) {
        frame.buffer = __fl_prepare(unit, depth);
        frame.position = frame.buffer->stack->callee;
    }
    frame.base = (__fl_depth_of(frame.position) << __fl_depth_shift) + unit->first_site;
    frame.callback = 0;
    return frame;
}

/* Note where the program is; `word` has the depth of the first free slot. */
__fl_hook void __fl_mark(const struct __fl_frame *frame, __fl_word word)
{
    frame->buffer->stack->callee = frame->base + word;
}

__fl_hook struct __fl_slot *__fl_slot_of(const struct __fl_frame *frame, __fl_word word)
{
    return frame->buffer->stack + __fl_depth_of(frame->base + word);
}

__fl_hook struct __fl_slot *__fl_push(const struct __fl_frame *frame, __fl_word word)
{
    struct __fl_slot *stack = frame->buffer->stack;
    struct __fl_slot *slot = stack + __fl_depth_of(frame->base + word);
    stack->callee = frame->base + word + (1ul << __fl_depth_shift);
    slot->word = frame->base + word;
    return slot;
}

__fl_hook int __fl_is_written(const struct __fl_slot *slot)
{
    return (int)(slot->word >> __fl_kind_shift & 1);
}

__fl_hook int __fl_was_written(const struct __fl_frame *frame, __fl_word word)
{
    return __fl_is_written(__fl_slot_of(frame, word));
}

__fl_hook void __fl_begin(const struct __fl_frame *frame, __fl_word word)
{
    if (__builtin_expect(!__fl_is_written(__fl_push(frame, word) - 1), 0))
        __fl_flush(frame->buffer, __fl_depth_of(frame->base + word));
    __fl_log(frame->buffer, frame->base + word);
}

__fl_hook void __fl_end(const struct __fl_frame *frame, __fl_word word)
{
    __fl_log(frame->buffer, frame->base + word);
    __fl_mark(frame, word);
}

__fl_hook void __fl_end_if_written(const struct __fl_frame *frame, __fl_word word)
{
    if (__builtin_expect(__fl_was_written(frame, word), 0))
        __fl_rare_end(frame->buffer, frame->base + word);
    else
        __fl_mark(frame, word);
}

__fl_hook void __fl_value(const struct __fl_frame *frame, __fl_word word, __fl_word value)
{
    __fl_log_pair(frame->buffer, frame->base + word, value);
}

__fl_hook __fl_word __fl_bits(double value)
{
    union { double value; __fl_word bits; } both;
    both.value = value;
    return both.bits;
}

/* True if no instrumented call led here: a library, the kernel or start-up code did. */
__fl_hook int __fl_called_back(struct __fl_frame *frame, __fl_word name, const void *address,
                               int timed)
{
    struct __fl_slot *caller = __fl_slot_of(frame, 0) - 1;
    __fl_word expected = caller->callee;
    if (__builtin_expect(expected == name || (address && expected == (__fl_word)address), 1)) {
        caller->callee = 0;
        return 0;
    }
    frame->base += 1ul << __fl_depth_shift;
    frame->callback = 1 + timed;
    return 1;
}

__fl_hook void __fl_leave(const struct __fl_frame *frame)
{
    if (__builtin_expect(frame->callback, 0)) {
        if (frame->callback == 2)
            __fl_clock(frame->buffer);
        __fl_end_if_written(frame, ((__fl_word)__fl_kind_end << __fl_kind_shift) -
                                       (1ul << __fl_depth_shift));
    }
    frame->buffer->stack->callee = frame->position;
}

/* Tells the caller that the function ends without the value that it should have. */
__fl_hook void __fl_no_value(const struct __fl_frame *frame)
{
    if (!frame->callback && __fl_depth_of(frame->base) > 1)
        (__fl_slot_of(frame, 0) - 1)->callee = 1;
}

/* True if a call such as setjmp has just returned by a jump from somewhere else. */
__fl_hook int __fl_jumped(const struct __fl_frame *frame, __fl_word word)
{
    return frame->buffer->stack->callee != frame->base + word + (1ul << __fl_depth_shift);
}

/* Ends an expression that may or may not have a value to keep in a temporary. */
struct __fl_closer {
    const struct __fl_frame *frame;
    __fl_word word;
};

__fl_hook void __fl_close(const struct __fl_closer *closer)
{
    __fl_end_if_written(closer->frame, closer->word);
}
