/* Whether the function that has sorted an array is an ordering. The sort's own calls cannot show
   that, so it is called again, unrecorded. It is known to have no side effects. */
#include "objects.h"

enum { SAMPLE = 12, NEIGHBOURS = 256, FIRST_SORTS = 64 };

struct sort {
    word first, count, size, context;
    int (*comparison)(word, word, word);
};

static int sign(const struct sort *sort, word one, word other)
{
    int answer = sort->comparison(sort->first + one * sort->size, sort->first + other * sort->size,
                                  sort->context);
    return (answer > 0) - (answer < 0);
}

/* Returns a label of `argument_given`. */
static word flaw_of(const struct sort *sort)
{
    for (word at = 1; at < smaller(sort->count, NEIGHBOURS); at++)
        if (sign(sort, at - 1, at) != -sign(sort, at, at - 1))
            return __fl_argument_given_asymmetric;
    word count = smaller(sort->count, SAMPLE), flaw = 0;
    for (word one = 0; one + 1 < count; one++) {
        word low = one * (sort->count - 1) / (count - 1);
        int before = 0;
        for (word other = one + 1; other < count; other++) {
            word high = other * (sort->count - 1) / (count - 1);
            int found = sign(sort, low, high);
            if (found != -sign(sort, high, low))
                return __fl_argument_given_asymmetric;
            /* In a sorted array, an element's equals come first and then those above it. */
            if (found > before)
                flaw = __fl_argument_given_intransitive;
            before = found;
        }
    }
    return flaw;
}

/* After its first sorts, a thread looks at ever fewer. */
void __fl_sorted(const void *entry, word argument, word first, word count, word size,
                 word comparison, word context)
{
    struct sort sort = {first, count, size, context, (int (*)(word, word, word))comparison};
    unsigned number = count > 1 ? ++watch_of(current())->sorts : 0;
    volatile word flaw = 0;
    struct __fl_guard guard;
    if (!number || (number > FIRST_SORTS && number & (number - 1)) || !__fl_guard(&guard))
        return;
    if (!__fl_setjmp(guard.jump))
        flaw = flaw_of(&sort);
    __fl_unguard(&guard);
    if (flaw) {
        __fl_begin_ranges(entry);
        __fl_mismatch(argument, __fl_argument_needed_ordering, flaw);
        __fl_end_ranges();
    }
}
