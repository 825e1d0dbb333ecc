/* The ranges that strings stand for, found without reading where the call would fault. */
#include <emmintrin.h>

#include "objects.h"

#define NO_LIMIT (~(word)0)

/* How many bytes from `address` on can be read; 0 if none. */
word __fl_readable(word provenance, word address)
{
    if (address < NULL_PAGES)
        return 0;
    struct object object = __fl_object_of(provenance >> 32 ? provenance : __fl_guess(address));
    if (object.high)
        return object.is_alive && lies_within(object.low, object.high, address, 1)
                   ? object.high - address
                   : 0;
    return __fl_is_mapped(address, 1, 0) ? PAGE - address % PAGE : 0;
}

static word bytes_before(char sought, word address, word size)
{
    for (word block = address & -(word)16; size && block < address + size; block += 16) {
        __m128i bytes = _mm_load_si128((const __m128i *)block);
        word found = (word)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(sought)));
        if (block < address)
            found &= NO_LIMIT << (address - block);
        if (found)
            return smaller(block + (word)__builtin_ctzl(found) - address, size);
    }
    return size;
}

static word characters_before(word sought, word address, word limit, word width)
{
    if (width == 1)
        return bytes_before((char)sought, address, limit);
    word count = 0;
    while (count < limit && ((const four_bytes *)address)[count] != (unsigned)sought)
        count++;
    return count;
}

/* The characters of `width` bytes before the one sought, or before the end of the object. */
word __fl_searched(word text, word provenance, word sought, word limit, word width)
{
    word length = 0;
    while (length < limit) {
        word address = text + length * width;
        word room = smaller(__fl_readable(provenance, address) / width, limit - length);
        word found = characters_before(sought, address, room, width);
        length += found;
        if (found < room || !room)
            break;
    }
    return length;
}

word __fl_length(word text, word provenance, word limit, word width)
{
    return __fl_searched(text, provenance, 0, limit, width);
}

/* Other letters are taken to differ, which can only make the range too short. */
static unsigned character_at(word text, word at, word width, int caseless)
{
    unsigned found = width == 1 ? ((unsigned char *)text)[at] : ((four_bytes *)text)[at];
    return caseless && found - 'A' < 26 ? found + 'a' - 'A' : found;
}

/* The characters of each that strncmp or one of its kin looks at. */
word __fl_compared(word one, word provenance, word other, word other_provenance, word limit,
                   word width, int caseless)
{
    word at = 0;
    while (at < limit) {
        word room = smaller(__fl_readable(provenance, one + at * width),
                            __fl_readable(other_provenance, other + at * width));
        room = width == 1 ? room : room / 4;
        if (!room)
            return at + 1;
        word end = at + smaller(room, limit - at);
        while (width == 1 && at < end && ((char *)one)[at] == ((char *)other)[at] &&
               ((char *)one)[at])
            at++;
        for (; at < end; at++) {
            unsigned left = character_at(one, at, width, caseless);
            if (!left || left != character_at(other, at, width, caseless))
                return at + 1;
        }
    }
    return limit;
}

/* A write that may or may not happen. Returns NULL if the call has too many. */
struct awaited *__fl_await(word address, word provenance, int argument, word size)
{
    struct watch *watch = current()->watch;
    if (watch->awaited_count == AWAITED) {
        __fl_escape(address, provenance, 0);
        return NULL;
    }
    struct awaited *awaited = &watch->awaited[watch->awaited_count++];
    *awaited = (struct awaited){address, provenance, size, 0, argument, 0,
                                {.bytes = awaited->beyond.bytes}};
    return awaited;
}

/* A string of unknown length is about to be written; what lies beyond the object is saved. */
void __fl_await_text(word address, word provenance, int argument, word limit, word width)
{
    if (!limit)
        return;
    __fl_range(mode_for(__fl_access_write, argument), address, provenance, width);
    struct awaited *awaited = __fl_await(address, provenance, argument, limit);
    struct object object = __fl_object_of(provenance);
    if (!awaited)
        return;
    awaited->width = width;
    if (object.is_alive && limit > (object.high - address) / width &&
        (object.kind == __fl_object_kind_stack || object.kind == __fl_object_kind_global))
        for (word size = PAGE; size >= 64 && !awaited->beyond.size; size /= 8)
            __fl_save_bytes(&awaited->beyond, object.high, size);
}

/* The first `successes` of the awaited writes have happened. They may have ruined the caller's
   frame, so this needs nothing from it. */
void __fl_settle(long successes)
{
    struct watch *watch = current()->watch;
    if (successes < watch->awaited_count)
        watch->awaited_count = successes < 0 ? 0 : (int)successes;
    for (long at = 0; at < watch->awaited_count; at++) {
        struct awaited *awaited = &watch->awaited[at];
        word start = awaited->address, size = awaited->size, width = awaited->width;
        if (width) {
            word limit = smaller(size, (word)1 << 40), high = awaited->beyond.address;
            size = smaller(characters_before(0, start, limit, width) + 1, limit) * width;
            awaited->beyond.size =
                start + size > high ? smaller(awaited->beyond.size, start + size - high) : 0;
            __fl_restore_bytes(&awaited->beyond, (word)__builtin_frame_address(0) + 16);
            __fl_range(mode_for(__fl_access_write, awaited->argument), start, awaited->provenance,
                       size);
        }
        __fl_wrote(start, size);
    }
    __fl_end_ranges();
}
