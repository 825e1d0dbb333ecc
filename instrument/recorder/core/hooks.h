/* What instrumented code calls. This file is pasted into preprocessed C of any dialect, after
   words.h: no directives, reserved names. __fl_hook stands for the inlining attributes.

   Every thread has a buffer: a cursor into its chunk of the journal, and a shadow stack of the
   nodes that are open. A node's depth within its function is a constant, so a jump of any kind
   needs no unwinding: the next record closes whatever lies deeper.

   A signal handler may record between any two instructions. So space is taken in one
   instruction, and the stack grows before a slot is filled and shrinks after it is logged. */

struct __fl_slot {
    volatile __fl_word word;
    /* The name that a call is about to enter, and 0 once it has. A callback keeps here the position
       that it interrupted. In slot 0 it is the position: the depth of the first free slot and the
       site reached last, which is all that a killed program leaves behind. */
    volatile __fl_word callee;
};

/* A provenance holds only while the pointer has this value. memory.h explains it. */
struct __fl_pointer {
    __fl_word value, provenance;
};

struct __fl_buffer {
    struct __fl_buffer *self;
    __fl_word owner; /* the thread pointer */
    __fl_word *volatile cursor;
    struct __fl_slot *volatile stack;
    __fl_word limit; /* a function that begins at this depth needs a larger stack */
    __fl_word capacity;
    __fl_word read_mask, write_mask;
    int has_open_points, undoing;
    __fl_word watching;
    __fl_word moment; /* its slot and clock, if races are all that it is watching for; else 0 */
    __fl_word frames;
    struct __fl_pointer result, arguments[16];
    const volatile __fl_word *sequence; /* the process's next sequence number */
    __fl_word turn;                     /* what that was after this thread last took one */
    __fl_word in_handler;               /* a label of that observation */
};

/* What a function that may be a signal handler keeps until it returns. */
struct __fl_handling {
    __fl_word base, outer;
    int is_handler, error_number;
};

struct __fl_function {
    const void *address;
    __fl_word name;
    unsigned exact_type, rough_type; /* hashes; 0 if it has no prototype */
    unsigned type_text;              /* a field's number */
    int follows_pointers;            /* it takes and returns provenance */
};

/* One value of a rare event. `source` is an enum value_source, and 0 ends a list. */
struct __fl_logged {
    unsigned source, field;
    __fl_word constant;
};

struct __fl_access;

/* What the rules want of the events at a site. Many sites share one. */
struct __fl_profile {
    int (*matches)(const struct __fl_access *);
    __fl_word facts; /* a bit for each field of the access that is to be logged */
    const struct __fl_logged *values;
};

struct __fl_unit {
    __fl_word first_site; /* 0 until registered */
    __fl_word sites, fields;
    const char *description;
    __fl_word description_size;
    const struct __fl_function *functions;
    __fl_word function_count;
    const struct __fl_profile *profiles;
    void (*start)(void); /* sets up what its code needs beyond events */
    int is_idle;         /* nobody records the process, so its plain twins run */
};

/* For each variadic argument and then for their end, its class + 16 * the field of its type. */
struct __fl_variadic {
    const unsigned *arguments; /* NULL if they are not known */
    __fl_word first_site;
};

/* A function or variable with linkage, as one unit defines or declares it. */
struct __fl_linked {
    __fl_word name;
    unsigned shape, other_shape; /* hashes of its type, or of a function's result */
    unsigned detail;             /* of its parameters or length; 0 if those are not given */
    unsigned type_text;          /* a field's number: of the definition, once one is found */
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
void __fl_add_unit(struct __fl_unit *);
int __fl_add_unit_if_recorded(struct __fl_unit *);
void __fl_note_libraries(void);
void __fl_note_new_namespace(void);
void __fl_expect_coroutines(void);
void __fl_make_room(__fl_word slots);
__fl_word *__fl_next_chunk(__fl_word words);
void __fl_flush(__fl_word depth);
void __fl_clock(void);
void __fl_new_turn(void);
void __fl_take_effect(__fl_word node);
int __fl_has_threads(void);
void __fl_resume(__fl_word base, const __fl_word *chain, int timed);
void __fl_landed(void);
void __fl_no_value(__fl_word base);
const struct __fl_function *__fl_function_at(const void *address);
const struct __fl_function *__fl_call_through(const void *address);
void __fl_keep(__fl_word node);
void __fl_rare_value(__fl_word field, __fl_word value);
void __fl_rare_end(__fl_word node);
void __fl_point(const void *entry, ...) __attribute__((__cold__));
int __fl_worst_class(long double, long double) __attribute__((__const__));
int __fl_pointer_step(__fl_word from, __fl_word count, __fl_word size, int manner)
    __attribute__((__const__, __cold__));
void __fl_log_exact(__fl_word field, long double value);
void __fl_pass_variadic(__fl_word callee, const unsigned *arguments, const struct __fl_unit *);
struct __fl_variadic __fl_take_variadic(__fl_word name);
void __fl_start_variadic(const void *list, struct __fl_variadic, const void *frame);
__fl_word __fl_next_variadic(const void *list, int wanted);
void __fl_define(struct __fl_linked *, __fl_word count, const struct __fl_unit *);
int __fl_find_conflicts(struct __fl_linked *, __fl_word count);
void __fl_before_fork(void);
void __fl_before_vfork(void);
void __fl_after_vfork(long result);
void __fl_after_raw_fork(void);
__fl_word __fl_started_thread(void);
__fl_word __fl_started_handle(void);
const void *__fl_stand_in_for(const void *function);
struct __fl_handling __fl_enter_handler(__fl_word base, int signal, const void *frame,
                                        const void *return_address);
void __fl_leave_handler(const struct __fl_handling *);
int __fl_listening(void);
int __fl_guard(struct __fl_guard *);
void __fl_unguard(struct __fl_guard *);
void __fl_probe_number(struct __fl_probed *, const void *, int size, int floating, int is_signed);
__fl_word __fl_peek(__fl_word address, int size);
void __fl_probe_text(struct __fl_probed *, const char *);
void __fl_log_number(__fl_word field, const struct __fl_probed *);
void __fl_log_text(__fl_word field, const char *);
#pragma GCC visibility pop

extern int *__fl_errno(void) __asm__("__errno_location");
extern int __fl_setjmp(long *) __asm__("_setjmp") __attribute__((__returns_twice__));

__fl_hook struct __fl_buffer *__fl_own(void)
{
    struct __fl_buffer *buffer;
    __asm__ __volatile__("mov %%gs:0x7fff0000, %0" : "=r"(buffer));
    return buffer;
}

__fl_hook __fl_word *__fl_reserve(__fl_word words)
{
    __fl_word place = words * 8;
    __asm__ __volatile__("xadd %0, %%gs:0x7fff0010" : "+r"(place));
    if (__builtin_expect((place & (__fl_chunk_size - 1)) >= __fl_chunk_limit, 0))
        return __fl_next_chunk(words);
    return (__fl_word *)place;
}

__fl_hook void __fl_log(__fl_word word)
{
    *(volatile __fl_word *)__fl_reserve(1) = word;
}

__fl_hook void __fl_log_pair(__fl_word word, __fl_word payload)
{
    volatile __fl_word *record = __fl_reserve(2);
    record[0] = word | __fl_check_of(payload);
    record[1] = payload;
}

__fl_hook struct __fl_slot *__fl_slot_of(__fl_word node)
{
    return __fl_own()->stack + __fl_depth_of(node);
}

__fl_hook int __fl_is_written(const struct __fl_slot *slot)
{
    return (int)(slot->word >> __fl_kind_shift & 1);
}

__fl_hook int __fl_was_written(__fl_word node)
{
    return __fl_is_written(__fl_slot_of(node));
}

/* Before an event begins or ends. If no other thread has had a turn since this one's last, the
   replay puts the record in its true place without being told. */
__fl_hook void __fl_keep_turn(const struct __fl_buffer *own)
{
    if (__builtin_expect(*own->sequence != own->turn, 0))
        __fl_new_turn();
}

__fl_hook void __fl_begin(__fl_word node)
{
    struct __fl_buffer *own = __fl_own();
    struct __fl_slot *stack = own->stack, *slot = stack + __fl_depth_of(node);
    __fl_keep_turn(own);
    stack->callee = node + (1ul << __fl_depth_shift);
    slot->word = node;
    if (__builtin_expect(!__fl_is_written(slot - 1), 0))
        __fl_flush(__fl_depth_of(node));
    __fl_log(node);
}

__fl_hook void __fl_end(__fl_word node)
{
    struct __fl_buffer *own = __fl_own();
    __fl_keep_turn(own);
    __fl_log(node);
    own->stack->callee = node;
}

__fl_hook void __fl_end_if_written(__fl_word node)
{
    struct __fl_slot *stack = __fl_own()->stack;
    if (__builtin_expect(__fl_is_written(stack + __fl_depth_of(node)), 0))
        __fl_rare_end(node);
    else
        stack->callee = node;
}

__fl_hook __fl_word __fl_position(void)
{
    return __fl_own()->stack->callee;
}

/* True if no instrumented call led here: a library, the kernel or start-up code did. */
__fl_hook int __fl_is_callback(__fl_word base)
{
    return (__fl_slot_of(base) - 1)->callee > 1;
}

static __inline__ __fl_word __fl_bits_of(double value)
{
    union { double value; __fl_word bits; } both;
    both.value = value;
    return both.bits;
}

/* The rest are cleanup functions of a frame's variables. */

static __inline__ __attribute__((__always_inline__)) void __fl_leave_frame(const __fl_word *base)
{
    __asm__ __volatile__("mov %0, %%r11; call __fl_leave" : : "r"(*base) : "rax", "r10", "r11");
}

__fl_hook void __fl_restore_position(const __fl_word *position)
{
    __fl_own()->stack->callee = *position;
}

/* Ends an expression that may or may not have a value to keep in a temporary. */
__fl_hook void __fl_close(const __fl_word *node)
{
    __fl_end_if_written(*node);
}
