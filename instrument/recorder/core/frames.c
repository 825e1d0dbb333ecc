/* The rarer ways into and out of a function. x86_64/frame_stubs.S has the usual ones. */
#include "entries.h"

#pragma GCC visibility push(hidden)

/* In a callback's saved position. */
#define ENDS_CLOCKED ((word)4 << __fl_check_shift)

/* A unit that stood aside is added only now, and several threads may come at once. */
static void add_unit_late(struct __fl_unit *unit)
{
    static word adding_thread;
    word own = thread_pointer();
    if (adding_thread == own) { /* adding calls the C library, which the program may replace */
        __fl_add_unit(unit);
        return;
    }
    while (!SWAP_IF(adding_thread, 0, own))
        system_call(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
    __fl_add_unit(unit);
    __atomic_store_n(&adding_thread, 0, __ATOMIC_RELEASE);
}

static word prepare(void *given)
{
    struct __fl_unit *unit = given;
    word mask = block_signals();
    if (unit && !unit->first_site)
        add_unit_late(unit);
    __fl_own_buffer();
    __fl_make_room(0);
    set_signal_mask(mask);
    return 0;
}

word __fl_deepen(void)
{
    __fl_keeping_vectors(prepare, NULL);
    return top_of(current()) * ONE_DEPTH;
}

word __fl_enter_slowly(struct registers *given)
{
    const struct entry *entry = given->entry;
    struct __fl_unit *unit = unit_of(entry);
    if (!unit->first_site || !has_buffer() || top_of(current()) * ONE_DEPTH >= __fl_own()->limit)
        __fl_keeping_vectors(prepare, unit);
    struct __fl_slot *stack = __fl_own()->stack;
    word position = stack->callee, top = __fl_depth_of(position);
    word base = top * ONE_DEPTH + unit->first_site;
    if (!(entry->flags & WATCHES_CALLER))
        return base;
    if (stack[top - 1].callee == given->rsi) {
        stack[top - 1].callee = 0;
        return base;
    }
    __fl_notice_stack_switch((word)given, __fl_own()->frames);
    word node = base + entry->site + (entry->flags & IS_TENTATIVE ? KIND(tentative) : KIND(hidden));
    stack->callee = node + ONE_DEPTH;
    stack[top].word = node;
    stack[top].callee = position | (entry->flags & IS_CLOCKED ? ENDS_CLOCKED : 0);
    return base + ONE_DEPTH;
}

static word log_clock(void *unused)
{
    __fl_clock();
    return unused != NULL;
}

void __fl_end_callback(struct registers *given)
{
    const struct __fl_slot *slot = __fl_slot_of(given->r11) - 1;
    word position = slot->callee;
    /* With coroutines, another stack's call may have taken the slot. */
    if (__fl_depth_of(position) + 1 != __fl_depth_of(given->r11))
        return;
    if (position & ENDS_CLOCKED)
        __fl_keeping_vectors(log_clock, NULL);
    if (__fl_is_written(slot)) {
        __fl_keep_turn(__fl_own());
        __fl_log(KIND(end) + __fl_depth_of(position) * ONE_DEPTH);
    }
    __fl_own()->stack->callee = position & ~ENDS_CLOCKED;
}

/* The function ends without the value that it should have. Its caller either tests for that, or
   has asked for its call to be made an event. */
void __fl_no_value(word base)
{
    word depth = __fl_depth_of(base);
    struct __fl_slot *caller = __fl_slot_of(base) - 1;
    if (depth <= 1)
        return;
    if (caller->word & __fl_asks_for_value) {
        __fl_flush(depth);
        __fl_log_pair(KIND(value) + (depth - 1) * ONE_DEPTH + FIELD_RETURNED, 0);
    } else if ((long)caller->callee <= 1) { /* a name is negative, and a callback's position not */
        caller->callee = 1;
    }
}

/* For a call through a pointer, whose node is the innermost. */
const struct __fl_function *__fl_call_through(const void *address)
{
    const struct __fl_function *reached = __fl_function_at(address);
    __fl_own()->stack[top_of(current()) - 1].callee = reached->name;
    return reached;
}

#pragma GCC visibility pop
