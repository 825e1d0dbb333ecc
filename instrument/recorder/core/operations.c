/* The points of operations, whose values the generated code passes. Uses vector registers. */
#include <stdarg.h>

#include "entries.h"

#include "observations.h" /* generated */

int __fl_worst_class(long double one, long double other)
{
    return __builtin_isnan(one) || __builtin_isnan(other)
               ? 2
               : !__builtin_isfinite(one) || !__builtin_isfinite(other);
}

/* In `manner`, bit 0 says that the count is signed, and bit 1 that it is subtracted. */
int __fl_pointer_step(word from, word count, word size, int manner)
{
    __int128 bytes = (manner & 1 ? (long)count : (__int128)count) * (long)size;
    __int128 to = manner & 2 ? from - bytes : from + bytes;
    if (!bytes)
        return __fl_pointer_step_plain;
    if (!from)
        return __fl_pointer_step_from_null;
    return !to ? __fl_pointer_step_to_null
               : to >> 64 ? __fl_pointer_step_wraps : __fl_pointer_step_plain;
}

/* Its three fields are signed, unsigned and floating. */
static void add_exact(struct point *point, word field, long double value)
{
    if (value < -0x1p63L || value >= 0x1p64L)
        add_to_point(point, field + 2, __fl_bits_of((double)value));
    else
        add_to_point(point, field + (value >= 0), value < 0 ? (word)(long)value : (word)value);
}

void __fl_point(const void *given, ...)
{
    struct thread_buffer *buffer = current();
    const struct entry *entry = given;
    struct point point;
    va_list passed;
    if (buffer->muted)
        return;
    point.entry = entry;
    point.count = (word)(point.will_crash = 0);
    va_start(passed, given);
    for (const struct __fl_logged *value = profile_of(entry)->values; value->source; value++) {
        word field = field_of(entry, value);
        if (value->source == PASSED)
            add_to_point(&point, field, va_arg(passed, word));
        else if (value->source == PASSED_EXACT)
            add_exact(&point, field, va_arg(passed, long double));
        else if (value->source == CONSTANT)
            add_to_point(&point, field, value->constant);
        else if (value->source == CONSTANT_NAME)
            add_to_point(&point, field, unit_of(entry)->first_site + value->constant);
    }
    va_end(passed);
    if (!__fl_is_repeat(buffer, &point))
        __fl_write_point(buffer, &point);
    else if (buffer->hot.has_open_points)
        __fl_pass_point(buffer, entry);
}
