/* Each translation unit gets a range of site numbers and leaves its description in the journal. */
#include "recorder.h"

static word slot_for(const void *function)
{
    return (word)function * 0x9e3779b97f4a7c15ul >> 44;
}

static void remember(const struct __fl_function *function, word first_site)
{
    word at = slot_for(function->address);
    for (int tries = 0; tries < NAME_SLOTS; tries++, at = (at + 1) % NAME_SLOTS) {
        struct __fl_function *slot = &PROCESS->names[at];
        if (slot->address == function->address || SWAP_IF(slot->address, NULL, function->address)) {
            *slot = *function;
            slot->type_text += (unsigned)first_site;
            return;
        }
    }
}

/* All its members are 0 for a function that no unit has described. */
const struct __fl_function *__fl_function_at(const void *function)
{
    static const struct __fl_function unknown;
    word at = slot_for(function);
    for (int tries = 0; tries < NAME_SLOTS && PROCESS->names[at].address; tries++) {
        if (PROCESS->names[at].address == function)
            return &PROCESS->names[at];
        at = (at + 1) % NAME_SLOTS;
    }
    return &unknown;
}

/* For a unit whose functions have plain twins. Returns whether it was added. */
int __fl_add_unit_if_recorded(struct __fl_unit *unit)
{
    unit->is_idle = !__fl_start_if_recorded();
    if (!unit->is_idle)
        __fl_add_unit(unit);
    return !unit->is_idle;
}

void __fl_add_unit(struct __fl_unit *unit)
{
    __fl_start();
    if (unit->first_site)
        return;
    unit->is_idle = PROCESS->is_idle;
    if (unit->start)
        unit->start();
    word numbers = unit->sites + unit->fields, first = ADD(PROCESS->next_site, numbers);
    if (first + numbers > __fl_number_mask) {
        __fl_stop(&PROCESS->writer, STOP_SITES);
        unit->first_site = 1;
        for (struct thread_buffer *buffer = PROCESS->buffers; buffer; buffer = buffer->next)
            __fl_mute(buffer);
        return;
    }
    word table_size = unit->function_count * sizeof *unit->functions;
    struct block *block =
        __fl_new_block(&PROCESS->writer, sizeof *block + table_size + unit->description_size);
    if (block) {
        block->owner = first;
        block->first = unit->description_size;
        block->second = unit->function_count;
        copy_bytes(block + 1, unit->functions, table_size);
        copy_bytes((char *)(block + 1) + table_size, unit->description, unit->description_size);
        __fl_seal_block(&PROCESS->writer, block, BLOCK_UNIT);
    } else {
        __fl_stop(&PROCESS->writer, STOP_DISK);
    }
    for (word at = 0; at < unit->function_count; at++)
        if (unit->functions[at].address)
            remember(&unit->functions[at], first);
    unit->first_site = first;
}
