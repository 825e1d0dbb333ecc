/* Keeping the journal's nesting right: nodes written late, and control that arrives by a jump.

   A node that is rarely an event is left without a record of its end. The next record at its depth
   closes it, or else the replay does, on finding that the stack no longer has it. */
#include <time.h>

#include "recorder.h"

static word first_unwritten(const struct __fl_buffer *hot, word depth)
{
    while (depth > 1 && !__fl_is_written(&hot->stack[depth - 1]))
        depth--;
    return depth;
}

/* Writes the open nodes below `depth` that the journal has not seen. */
void __fl_flush(word depth)
{
    struct __fl_buffer *hot = __fl_own();
    if (whole(hot)->muted || depth > hot->capacity)
        return;
    __fl_keep_turn(hot);
    for (word first = first_unwritten(hot, depth); first < depth; first++) {
        word node = hot->stack[first].word | WRITTEN;
        hot->stack[first].word = node;
        /* A signal can arrive when the stack has grown and the slot was never filled. */
        if (node != WRITTEN)
            __fl_log(node & ~SLOT_MARKS);
    }
}

/* Before a record that orders what has ended against other threads or a child. */
void __fl_close_left_nodes(struct thread_buffer *buffer)
{
    if (top_of(buffer) <= buffer->hot.capacity)
        __fl_log(KIND(end) + first_unwritten(&buffer->hot, top_of(buffer)) * ONE_DEPTH);
}

/* Makes a tentative node an event; one that was never pushed comes as a word of kind `begin`. */
void __fl_keep(word node)
{
    if (node & WRITTEN)
        __fl_begin(node);
    else
        __fl_flush(__fl_depth_of(node) + 1);
}

void __fl_rare_value(word field, word value)
{
    __fl_log_pair(field, value);
}

void __fl_rare_end(word node)
{
    __fl_end(node);
}

void __fl_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    __fl_log_pair(KIND(clock), (word)now.tv_sec * 1000000000 + (word)now.tv_nsec);
}

void __fl_log_triple(word head, word first, word second)
{
    volatile word *record = __fl_reserve(3);
    record[0] = head | __fl_check_of(first * 3 + second);
    record[1] = first;
    record[2] = second;
}

/* Makes the function's open nodes those of `chain`, which ends in 0. */
void __fl_resume(word base, const word *chain, int timed)
{
    const word site_and_depth = (WRITTEN - 1) & ~SLOT_MARKS;
    struct __fl_buffer *hot = __fl_own();
    word top = top_of(whole(hot));
    word depth = __fl_depth_of(base);
    /* Coroutines that are made of longjmp come back into a frame that they had jumped out of. */
    if (top < depth)
        __fl_expect_coroutines();
    for (; *chain && depth < top; chain++, depth++)
        if ((hot->stack[depth].word ^ (base + *chain)) & site_and_depth)
            break;
    if (depth < top) {
        if (timed)
            __fl_clock();
        if (__fl_is_written(&hot->stack[depth]))
            __fl_log(KIND(end) + depth * ONE_DEPTH);
        hot->stack->callee = depth * ONE_DEPTH;
    }
    for (; *chain; chain++, depth++) {
        if (timed)
            __fl_clock();
        if (*chain & WRITTEN) {
            __fl_begin(base + *chain);
        } else {
            hot->stack->callee = base + *chain + ONE_DEPTH;
            hot->stack[depth].word = base + *chain;
        }
    }
}

/* After setjmp has returned: events that a longjmp left undecided are kept. */
void __fl_landed(void)
{
    struct __fl_buffer *hot = __fl_own();
    word top = top_of(whole(hot));
    hot->in_handler = 0;
    __fl_notice_stack_switch((word)__builtin_frame_address(0), NO_FRAME);
    if (PROCESS->writer.journal)
        ADD(PROCESS->writer.journal->jumps, 1);
    for (; top > 1 && top <= hot->capacity && !__fl_is_written(&hot->stack[top - 1]); top--)
        if (hot->stack[top - 1].word & __fl_awaits_decision)
            __fl_flush(top);
}
