/* The ranges that strings and formats stand for, found without reading where the call would fault.
 */
#include <emmintrin.h>

#include "objects.h"

#define NO_LIMIT (~(word)0)

/* How many bytes from `address` on can be read; 0 if none. */
static word readable(word provenance, word address)
{
    struct object object = __fl_object_of(provenance >> 32 ? provenance : __fl_guess(address));
    if (object.high)
        return object.is_alive && lies_within(object.low, object.high, address, 1)
                   ? object.high - address
                   : 0;
    return __fl_is_mapped(address, 1, 0) ? PAGE - address % PAGE : 0;
}

static word bytes_before_zero(word address, word size)
{
    for (word block = address & -(word)16; size && block < address + size; block += 16) {
        __m128i bytes = _mm_load_si128((const __m128i *)block);
        word zeros = (word)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_setzero_si128()));
        if (block < address)
            zeros &= NO_LIMIT << (address - block);
        if (zeros)
            return smaller(block + (word)__builtin_ctzl(zeros) - address, size);
    }
    return size;
}

/* In characters of `width` bytes. A string that does not end in its object ends with it. */
word __fl_length(word text, word provenance, word limit, word width)
{
    word length = 0;
    for (word room; length < limit; ) {
        word address = text + length * width, found = 0;
        room = smaller(readable(provenance, address) / width, limit - length);
        if (width == 1)
            found = bytes_before_zero(address, room);
        else
            while (found < room && ((const four_bytes *)address)[found])
                found++;
        length += found;
        if (found < room || !room)
            break;
    }
    return length;
}

/* The bytes of each that strncmp looks at. */
word __fl_compared(word one, word provenance, word other, word other_provenance, word limit)
{
    const char *left = (const char *)one, *right = (const char *)other;
    word at = 0;
    while (at < limit) {
        word room = smaller(readable(provenance, one + at), readable(other_provenance, other + at));
        if (!room)
            return at + 1;
        for (word end = at + smaller(room, limit - at); at < end; at++)
            if (left[at] != right[at] || !left[at])
                return at + 1;
    }
    return limit;
}

static void range(word mode, const struct __fl_pointer *all, int index, word size)
{
    __fl_range(mode + (word)(index + 1) * __fl_argument_unit, all[index].value,
               all[index].provenance, size);
}

static word length_of(const struct __fl_pointer *text, word limit)
{
    return __fl_length(text->value, text->provenance, limit, 1);
}

static const char *checked_format(const struct __fl_pointer *all, int format)
{
    range(__fl_access_read, all, format, length_of(&all[format], NO_LIMIT) + 1);
    return __fl_all_usual() ? (const char *)all[format].value : "";
}

static int is_among(char letter, const char *letters)
{
    while (*letters && *letters != letter)
        letters++;
    return *letters != 0;
}

static word number(const char **at)
{
    word value = 0;
    for (; **at >= '0' && **at <= '9'; ++*at)
        value = value * 10 + (word)(**at - '0');
    return value;
}

/* The size of the integer that the length letters at `at` stand for; 16 for `L`. */
static word integer_size(const char **at)
{
    word size = 4;
    for (; is_among(**at, "hlLqjzt"); ++*at)
        size = **at == 'h' ? size / 2 : **at == 'L' ? 16 : 8;
    return size;
}

/* `all` holds the call's `count` arguments. Numbered conversions (`%1$s`) are not followed. */
void __fl_prints(const struct __fl_pointer *all, int format, int count)
{
    int next = format + 1;
    for (const char *at = checked_format(all, format); *at && next < count;) {
        if (*at++ != '%')
            continue;
        word precision = NO_LIMIT;
        while (is_among(*at, "-+ #0'I"))
            at++;
        if (*at == '*')
            at++, next++;
        number(&at);
        if (*at == '.' && *++at == '*') {
            at++;
            if (next < count && (int)all[next].value >= 0)
                precision = (unsigned)all[next].value;
            next++;
        } else if (at[-1] == '.') {
            precision = number(&at);
        }
        word size = integer_size(&at);
        if (!*at || *at == '$' || next >= count)
            return;
        if (*at == 's' && size == 4)
            range(__fl_access_read, all, next,
                  smaller(length_of(&all[next], precision) + 1, precision));
        else if (*at == 'n')
            range(__fl_access_write, all, next, smaller(size, 8));
        next += !is_among(*at++, "%m");
    }
}

static struct awaited *await(word address, word provenance, int argument, word size)
{
    struct watch *watch = current()->watch;
    if (watch->awaited_count == AWAITED)
        return NULL;
    struct awaited *awaited = &watch->awaited[watch->awaited_count++];
    awaited->address = address;
    awaited->provenance = provenance;
    awaited->argument = argument;
    awaited->size = size;
    awaited->beyond.size = 0;
    return awaited;
}

/* A string of unknown length is about to be written; what lies beyond the object is saved. */
void __fl_await_text(word address, word provenance, int argument)
{
    __fl_range(__fl_access_write + (word)argument * __fl_argument_unit, address, provenance, 1);
    struct awaited *awaited = await(address, provenance, argument, 0);
    struct object object = __fl_object_of(provenance);
    if (awaited && object.is_alive &&
        (object.kind == __fl_object_kind_stack || object.kind == __fl_object_kind_global))
        for (word size = PAGE; size >= 64 && !awaited->beyond.size; size /= 8)
            __fl_save_bytes(&awaited->beyond, object.high, size);
}

void __fl_scans(const struct __fl_pointer *all, int format, int count)
{
    int next = format + 1;
    for (const char *at = checked_format(all, format); *at && next < count;) {
        if (*at++ != '%')
            continue;
        int skipped = *at == '*';
        at += skipped;
        word width = number(&at);
        int allocates = *at == 'm';
        at += allocates;
        word size = integer_size(&at);
        char conversion = *at;
        if (!conversion || conversion == '$')
            return;
        if (conversion == '[')
            for (at += at[1] == '^' ? 2 : 1; *at && *++at && *at != ']';)
                continue;
        at += *at != 0;
        if (skipped || conversion == '%')
            continue;
        if (is_among(conversion, "s[") && !allocates && size == 4) {
            __fl_await_text(all[next].value, all[next].provenance, next + 1);
        } else {
            size = allocates || conversion == 'p'    ? sizeof(void *)
                   : conversion == 'c'               ? (width ? width : 1) * (size == 4 ? 1 : 4)
                   : is_among(conversion, "s[")      ? 4
                   : is_among(conversion, "aefgAEFG") ? size
                                                      : smaller(size, 8);
            range(__fl_access_write, all, next, size);
            if (conversion != 'n')
                await(all[next].value, all[next].provenance, next + 1, size);
        }
        next++;
    }
}

/* The first `successes` of the awaited writes have happened. They may have ruined the caller's
   frame, so this needs nothing from it. */
void __fl_settle(long successes)
{
    struct watch *watch = current()->watch;
    for (long at = 0; at < successes && at < watch->awaited_count; at++) {
        struct awaited *awaited = &watch->awaited[at];
        word start = awaited->address, size = awaited->size;
        if (!size) {
            size = bytes_before_zero(start, (word)1 << 40) + 1;
            word high = awaited->beyond.address;
            awaited->beyond.size =
                start + size > high ? smaller(awaited->beyond.size, start + size - high) : 0;
            __fl_restore_bytes(&awaited->beyond, (word)__builtin_frame_address(0) + 16);
            __fl_range(__fl_access_write + (word)awaited->argument * __fl_argument_unit, start,
                       awaited->provenance, size);
        }
        __fl_wrote(start, size);
    }
    __fl_end_ranges();
}
