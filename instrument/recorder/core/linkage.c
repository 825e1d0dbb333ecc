/* The functions and variables that units define, for other units' declarations to be compared with.

   Each program and shared library has its own table, as a name may mean something else in each.
   Constructors fill and read it, one after the other. */
#include "recorder.h"

enum { SLOTS = 1 << 16, MOST_TRIES = 256 };

static const struct __fl_linked **definitions;
static int is_full;

static const struct __fl_linked **slot_for(word name, word tries)
{
    return &definitions[((name >> 20) + tries) % SLOTS];
}

void __fl_define(struct __fl_linked *defined, word count, const struct __fl_unit *unit)
{
    if (PROCESS->is_idle)
        return;
    if (!definitions)
        definitions = __fl_private(SLOTS * sizeof *definitions);
    for (; count-- && !is_full; defined++) {
        word tries = 0;
        while (tries < MOST_TRIES && *slot_for(defined->name, tries))
            tries++;
        defined->type_text += (unsigned)unit->first_site;
        is_full = tries == MOST_TRIES;
        if (is_full)
            __fl_note_gap(GAP_MANY_DEFINITIONS);
        else
            *slot_for(defined->name, tries) = defined;
    }
}

static int agree(const struct __fl_linked *declared, const struct __fl_linked *defined)
{
    return (declared->shape == defined->shape || declared->other_shape == defined->shape) &&
           (!declared->detail || !defined->detail || declared->detail == defined->detail);
}

/* Sets the `type_text` of each declaration that has a definition and agrees with none. */
int __fl_find_conflicts(struct __fl_linked *declared, word count)
{
    int found = 0;
    for (; definitions && count--; declared++) {
        const struct __fl_linked *defined;
        for (word at = 0; at < MOST_TRIES && (defined = *slot_for(declared->name, at)); at++) {
            if (defined->name != declared->name)
                continue;
            declared->type_text = agree(declared, defined) ? 0 : defined->type_text;
            if (!declared->type_text)
                break;
        }
        found |= declared->type_text != 0;
    }
    return found;
}
