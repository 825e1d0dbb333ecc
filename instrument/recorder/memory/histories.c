/* Where blocks were allocated and freed.

   Unless a rule wants those calls for their own sake, they are not written when they happen. A
   block keeps their stacks, as numbers in a tree of all such stacks. They are told to the journal
   when an event names the block, or when it is still there at exit.

   `history` is an argument of the generated code. It is 0 if no rule asks for histories. Otherwise
   it is 1, or for a call through a pointer the field that has the pointer's value. */
#include "objects.h"

/* From here on a stack keeps only its innermost frames. */
#define MOST_FRAMES (1u << 21)
#define INNERMOST_FRAMES 6

/* In place of a site, a leaf with this bit has the field of its call's pointer. */
#define TARGET_FIELD (1u << 31)

/* Above every node that can be open. */
#define PAST_DEPTH ((word)__fl_number_mask * ONE_DEPTH)

static unsigned child_of(unsigned parent, unsigned site)
{
    struct interned_frame *frames = MEMORY->frames;
    unsigned first = __atomic_load_n(&frames[parent].first_child, __ATOMIC_ACQUIRE), child = first;
    while (child && frames[child].site != site)
        child = frames[child].sibling;
    if (child)
        return child;
    child = ADD(MEMORY->frame_count, 1) + 1;
    frames[child] = (struct interned_frame){site, parent, 0, first};
    while (!SWAP_IF(frames[parent].first_child, frames[child].sibling, child))
        frames[child].sibling = frames[parent].first_child;
    return child;
}

/* A slot loses its mark when it is pushed again, so only the frames that are new cost anything. */
static unsigned intern_stack(struct thread_buffer *buffer, word history)
{
    struct __fl_slot *stack = buffer->hot.stack;
    unsigned *interned = watch_of(buffer)->interned, frame = 0;
    word top = top_of(buffer), depth = top;
    if (MEMORY->frame_count >= MOST_FRAMES) {
        for (depth = top > INNERMOST_FRAMES ? top - INNERMOST_FRAMES : 1; depth < top; depth++)
            frame = child_of(frame, stack[depth].word & __fl_number_mask);
    } else {
        while (depth > 1 && !(stack[depth - 1].word & __fl_is_interned))
            depth--;
        for (frame = interned[depth - 1]; depth < top; depth++) {
            frame = interned[depth] = child_of(frame, stack[depth].word & __fl_number_mask);
            __asm__ volatile("orq %1, %0" : "+m"(stack[depth].word) : "i"(__fl_is_interned));
        }
    }
    return history > 1 ? child_of(frame, (unsigned)history | TARGET_FIELD) : frame;
}

/* The depth of the call at hand, as it stands in a word, if that is an event; else 0. */
static word written_call(struct thread_buffer *buffer)
{
    word depth = top_of(buffer) - 1;
    return __fl_is_written(&buffer->hot.stack[depth]) ? depth * ONE_DEPTH : 0;
}

void __fl_note_allocation(struct record *record, word history)
{
    struct thread_buffer *buffer = current();
    word call = written_call(buffer);
    record->flags &= (unsigned char)~(TOLD | TOLD_LATE);
    record->allocation = call ? 0 : intern_stack(buffer, history);
    if (call) {
        record->flags |= TOLD;
        __fl_log_pair(KIND(value) + call + FIELD_ALLOCATES, record->serial);
        __fl_log_pair(KIND(value) + call + FIELD_ALLOCATION_SIZE, record->end - record->start);
    } else if (!MEMORY->has_late_blocks && !buffer->muted) {
        /* If the search for leaks never comes, this shows that something is missing. */
        MEMORY->has_late_blocks = 1;
        __fl_log_triple(KIND(note) + FIELD_LATE, 0, 1);
    }
}

/* Returns NULL if too many blocks have been freed since. */
struct past_block *__fl_recall(struct watch *watch, word provenance)
{
    struct past_block *all = MEMORY->past;
    provenance &= ~(word)WHOLE_PART;
    if (is_current(provenance) && all[record_of(provenance)->past % PAST_BLOCKS].provenance == provenance)
        return &all[record_of(provenance)->past % PAST_BLOCKS];
    /* A loop may ask about one block again and again. */
    if (watch->recalled_for != provenance ||
        (watch->recalled && watch->recalled->provenance != provenance)) {
        unsigned newest = MEMORY->past_count;
        watch->recalled_for = provenance;
        watch->recalled = NULL;
        for (unsigned age = 1; age <= smaller(newest, PAST_BLOCKS) && !watch->recalled; age++)
            if (all[(newest - age) % PAST_BLOCKS].provenance == provenance)
                watch->recalled = &all[(newest - age) % PAST_BLOCKS];
    }
    return watch->recalled;
}

/* The call at hand was given this block, which was alive then. */
void __fl_released(word history, word provenance)
{
    struct thread_buffer *buffer = current();
    if (!provenance || is_alive(provenance))
        return;
    struct past_block *past = __fl_recall(watch_of(buffer), provenance);
    word call = written_call(buffer);
    if (past && call)
        __fl_log_pair(KIND(value) + call + FIELD_RELEASES, past->serial);
    else if (past)
        past->release = intern_stack(buffer, history) & 0xfffffff;
}

/* The outer frames go first, and the tree leads the other way. */
static void tell_frames(unsigned innermost, word count)
{
    if (count == 1) {
        word site = MEMORY->frames[innermost].site;
        if (site)
            __fl_log(KIND(past) + site);
    } else if (count) {
        unsigned middle = innermost;
        for (word step = 0; step < count / 2; step++)
            middle = MEMORY->frames[middle].parent;
        tell_frames(middle, count - count / 2);
        tell_frames(innermost, count / 2);
    }
}

static void tell_call(unsigned stack, word serial, word size, int frees)
{
    const struct interned_frame *frames = MEMORY->frames, *call = &frames[stack];
    word mask = block_signals(), value = KIND(value) + PAST_DEPTH, target = 0, callers = 0;
    if (call->site & TARGET_FIELD) {
        target = call->site & ~TARGET_FIELD;
        call = &frames[call->parent];
    }
    for (unsigned frame = call->parent; frame; frame = frames[frame].parent)
        callers++;
    tell_frames(call->parent, callers);
    __fl_log(KIND(past) + PAST_DEPTH + call->site);
    __fl_log_pair(value + FIELD_LATE, 1);
    __fl_log_pair(value + (frees ? FIELD_RELEASES : FIELD_ALLOCATES), serial);
    if (!frees)
        __fl_log_pair(value + FIELD_ALLOCATION_SIZE, size);
    if (target)
        __fl_log_pair(value + target, frees ? (word)__fl_free_function : (word)__fl_malloc_function);
    __fl_log(KIND(end) + PAST_DEPTH);
    set_signal_mask(mask);
}

/* A vfork child shares the blocks of its parent, but not its journal. */
void __fl_tell_history(struct thread_buffer *buffer, word provenance)
{
    struct record *record = record_of(provenance);
    int lasts = !is_lent_to_vfork(buffer);
    if (!index_of(record) || record->kind != __fl_object_kind_heap)
        return;
    if (is_alive(provenance)) {
        if (record->allocation && !(record->flags & TOLD)) {
            record->flags |= lasts ? TOLD | TOLD_LATE : 0;
            tell_call(record->allocation, record->serial, record->end - record->start, 0);
        }
        return;
    }
    struct past_block *past = __fl_recall(watch_of(buffer), provenance);
    if (!past)
        return;
    struct past_block untold = *past;
    if (lasts)
        past->allocation = past->release = 0;
    if (untold.allocation)
        tell_call(untold.allocation, untold.serial, untold.size, 0);
    if (untold.release)
        tell_call(untold.release, untold.serial, 0, 1);
}
