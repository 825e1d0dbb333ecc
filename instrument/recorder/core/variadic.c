/* The arguments that a variadic function was given, for va_arg to be compared with.

   A caller leaves a list of their classes, and va_start files it under the frame's register save
   area. Every copy of the va_list names that area, and its offsets tell how far it has come. So
   va_copy and helpers that take a va_list need no code. */
#include "recorder.h"

#include "observations.h" /* generated */

enum argument_class { END, INT, LONG, POINTER, DOUBLE, LONG_DOUBLE, RECORD, NEVER_PASSED, OTHER };
enum { CLASS_BITS = 4, CLASS_MASK = 15, FRAMES = 64, MOST_ARGUMENTS = 256 };

/* A va_list, as the System V ABI lays it out. */
struct list {
    unsigned general, floating;
    word stack, registers;
};

enum { GENERAL_END = 48, FLOATING_END = 176 };

struct variadic_calls {
    word callee;
    struct __fl_variadic passed;
    struct frame {
        struct list start;
        struct __fl_variadic passed;
        /* Unseen code may have a frame in the same place later, but it returns elsewhere. */
        const word *return_slot;
        word return_address;
    } frames[FRAMES];
};

static struct variadic_calls *calls(void)
{
    struct thread_buffer *buffer = current();
    if (!buffer->variadic)
        buffer->variadic = __fl_private(sizeof *buffer->variadic);
    return buffer->variadic;
}

static struct frame *frame_of(const struct list *list)
{
    return &calls()->frames[(list->registers * 0x9e3779b97f4a7c15ul >> 32) % FRAMES];
}

void __fl_pass_variadic(word callee, const unsigned *arguments, const struct __fl_unit *unit)
{
    volatile struct variadic_calls *own = calls();
    /* The name comes first: a signal handler's call in between clears it. */
    own->callee = callee;
    own->passed.arguments = arguments;
    own->passed.first_site = unit->first_site;
}

struct __fl_variadic __fl_take_variadic(word name)
{
    volatile struct variadic_calls *own = calls();
    struct __fl_variadic passed = {own->passed.arguments, own->passed.first_site};
    if (own->callee != name)
        passed.arguments = NULL;
    own->callee = 0;
    return passed;
}

void __fl_start_variadic(const void *list, struct __fl_variadic passed, const void *frame)
{
    const word *return_slot = (const word *)frame + 1;
    *frame_of(list) = (struct frame){*(const struct list *)list, passed, return_slot, *return_slot};
}

/* Returns 0 for a class whose place only the compiler knows. */
static int advance(struct list *list, unsigned class)
{
    if (class <= POINTER && list->general < GENERAL_END)
        list->general += 8;
    else if (class == DOUBLE && list->floating < FLOATING_END)
        list->floating += 16;
    else if (class <= DOUBLE)
        list->stack += 8;
    else if (class == LONG_DOUBLE)
        list->stack = ((list->stack + 15) & -(word)16) + 16;
    return class <= LONG_DOUBLE;
}

static word agreement(unsigned passed, unsigned wanted)
{
    if (passed == OTHER || wanted == OTHER)
        return passed == END ? __fl_agreement_missing : __fl_agreement_unknown;
    if (passed == wanted)
        return passed == RECORD ? __fl_agreement_unknown : __fl_agreement_same;
    if ((passed == LONG && wanted == POINTER) || (passed == POINTER && wanted == LONG))
        return __fl_agreement_same_size;
    return passed == END ? __fl_agreement_missing : __fl_agreement_different;
}

/* Returns the label of `agreement`, and above it the number of the passed type's name, or 0. */
word __fl_next_variadic(const void *given, int wanted)
{
    const struct list *now = given;
    const struct frame *frame = frame_of(now);
    const unsigned *arguments = frame->passed.arguments;
    struct list then = frame->start;
    if (!arguments || then.registers != now->registers ||
        *frame->return_slot != frame->return_address)
        return __fl_agreement_unknown;
    for (word at = 0; at < MOST_ARGUMENTS; at++) {
        unsigned class = arguments[at] & CLASS_MASK;
        word name = frame->passed.first_site + (arguments[at] >> CLASS_BITS);
        if (then.general == now->general && then.floating == now->floating &&
            then.stack == now->stack)
            return name << CLASS_BITS | agreement(class, (unsigned)wanted);
        if (class == END || !advance(&then, class))
            return __fl_agreement_unknown;
    }
    __fl_note_gap(GAP_MANY_ARGUMENTS);
    return __fl_agreement_unknown;
}
