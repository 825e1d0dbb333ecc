/* Keeping the journal's nesting right: nodes written late, and control that arrives by a jump. */
#include <time.h>

#include "recorder.h"

/* Writes the open nodes below `depth` that the journal has not seen. */
void __fl_flush(struct __fl_buffer *hot, word depth)
{
    if (whole(hot)->muted || depth > hot->capacity)
        return;
    word first = depth;
    while (first > 1 && !__fl_is_written(&hot->stack[first - 1]))
        first--;
    for (; first < depth; first++) {
        word node = hot->stack[first].word | WRITTEN;
        hot->stack[first].word = node;
        /* A signal can arrive when the stack has grown and the slot was never filled. */
        if (node != WRITTEN)
            __fl_log(hot, node);
    }
}

/* Makes a tentative node an event; one that was never pushed comes as a word of kind `begin`. */
void __fl_keep(struct __fl_buffer *hot, word node)
{
    struct __fl_frame frame = {hot, node, 0, 0};
    if (node & WRITTEN)
        __fl_begin(&frame, 0);
    else
        __fl_flush(hot, __fl_depth_of(node) + 1);
}

void __fl_rare_value(struct __fl_buffer *hot, word field, word value)
{
    __fl_log_pair(hot, field, value);
}

void __fl_rare_end(struct __fl_buffer *hot, word node)
{
    struct __fl_frame frame = {hot, node, 0, 0};
    __fl_end(&frame, 0);
}

void __fl_clock(struct __fl_buffer *hot)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    __fl_log_pair(hot, KIND(clock), (word)now.tv_sec * 1000000000 + (word)now.tv_nsec);
}

void __fl_log_triple(struct thread_buffer *buffer, word head, word first, word second)
{
    volatile word *record = __fl_reserve(&buffer->hot, 3);
    record[0] = head | __fl_check_of(first * 3 + second);
    record[1] = first;
    record[2] = second;
}

/* Makes the function's open nodes those of `chain`, which ends in 0. */
void __fl_resume(struct __fl_buffer *hot, word base, const word *chain, int timed)
{
    const word site_and_depth = WRITTEN - 1;
    struct __fl_frame frame = {hot, base, 0, 0};
    word top = top_of(whole(hot));
    word depth = __fl_depth_of(base);
    for (; *chain && depth < top; chain++, depth++)
        if ((hot->stack[depth].word ^ (base + *chain)) & site_and_depth)
            break;
    if (depth < top) {
        if (timed)
            __fl_clock(hot);
        if (__fl_is_written(&hot->stack[depth]))
            __fl_log(hot, KIND(end) + depth * ONE_DEPTH);
        hot->stack->callee = depth * ONE_DEPTH;
    }
    for (; *chain; chain++) {
        if (timed)
            __fl_clock(hot);
        if (*chain & WRITTEN)
            __fl_begin(&frame, *chain);
        else
            __fl_push(&frame, *chain);
    }
}

/* After setjmp has returned: events that a longjmp left undecided are kept. */
void __fl_landed(struct __fl_buffer *hot)
{
    word top = top_of(whole(hot));
    if (PROCESS->writer.journal)
        ADD(PROCESS->writer.journal->jumps, 1);
    for (; top > 1 && top <= hot->capacity && !__fl_is_written(&hot->stack[top - 1]); top--)
        if (hot->stack[top - 1].word >> __fl_kind_shift == __fl_kind_tentative)
            __fl_flush(hot, top);
}
