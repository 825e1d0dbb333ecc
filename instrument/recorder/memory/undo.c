/* Taking back a write that left its stack or global object, once it has been recorded. */
#include "objects.h"

__thread int __fl_undoing;

void __fl_save_bytes(struct watch *watch, struct saved *saved, word address, word size)
{
    saved->address = address;
    saved->size = size && __fl_is_mapped(watch, address, size, 1) ? size : 0;
    copy_bytes(saved->bytes, (void *)address, saved->size);
}

/* What lay below the caller's frame is dead, and is where this function runs. */
__attribute__((noinline)) void __fl_restore_bytes(struct saved *saved)
{
    word own = (word)__builtin_frame_address(0), skip = 0;
    if (saved->address < own + 64 && saved->address + saved->size > own - PAGE)
        skip = smaller(saved->size, own + 64 - saved->address);
    copy_bytes((char *)saved->address + skip, saved->bytes + skip, saved->size - skip);
    saved->size = 0;
}

void __fl_undo(void)
{
    struct watch *watch = watch_of(__fl_current);
    __fl_undoing = 0;
    __fl_restore_bytes(&watch->undo[0]);
    __fl_restore_bytes(&watch->undo[1]);
}

/* The recorder's own variables lie among the program's, and must outlive its mistakes. */
void __fl_prepare_undo(struct watch *watch, const struct __fl_access *facts)
{
    word start = facts->address, end = start + smaller(facts->size, (word)1 << 40);
    word low = start - (word)facts->offset, high = low + facts->object_size;
    if (facts->access != __fl_access_write || __fl_undoing ||
        (facts->object_kind != __fl_object_kind_stack &&
         facts->object_kind != __fl_object_kind_global))
        return;
    if (facts->object_state != __fl_object_state_live)
        low = high = start;
    else if (!facts->overrun)
        return;
    word above = start > high ? start : high;
    word below = start < low ? smaller(end, low) - start : 0;
    __fl_save_bytes(watch, &watch->undo[0], start, smaller(below, UNDO_BYTES));
    __fl_save_bytes(watch, &watch->undo[1], above,
                    end > above ? smaller(end - above, UNDO_BYTES) : 0);
    __fl_undoing = 1;
}
