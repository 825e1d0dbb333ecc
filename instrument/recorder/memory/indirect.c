/* What a library call reaches through its arguments: stored pointers and sizes, arrays of buffers
   and of strings, and descriptors. */
#include <fcntl.h>
#include <sys/uio.h>

#include "objects.h"

/* The system refuses more. */
#define MOST_VECTORS 1024

/* The four or eight bytes there, or 0 if they cannot be read. */
word __fl_fetch(word address, word provenance, word size)
{
    if (!__fl_readable(provenance, address) || !__fl_readable(provenance, address + size - 1))
        return 0;
    return size == 4 ? *(const four_bytes *)address : *(const eight_bytes *)address;
}

word __fl_fetch_provenance(word address, word provenance)
{
    word pointer = __fl_fetch(address, provenance, sizeof pointer);
    return pointer ? provenance_in(pointer_at(address), pointer) : 0;
}

/* An array of `struct iovec`, and the buffers that it lists. */
void __fl_vectors(word mode, word first, word provenance, word count)
{
    if (count > MOST_VECTORS)
        return;
    __fl_range(mode & ~(word)__fl_mode_mask, first, provenance, count * sizeof(struct iovec));
    for (word at = first; count--; at += sizeof(struct iovec))
        __fl_range(mode, __fl_fetch(at, provenance, 8), __fl_fetch_provenance(at, provenance),
                   __fl_fetch(at + 8, provenance, 8));
}

/* The call has put `size` bytes into those buffers. */
void __fl_scattered(word first, word count, long size)
{
    for (const struct iovec *part = (const struct iovec *)first; size > 0 && count--; part++) {
        word filled = smaller(part->iov_len, (word)size);
        __fl_wrote((word)part->iov_base, filled);
        size -= (long)filled;
    }
}

/* An array of strings that ends with a null pointer. */
void __fl_strings(word mode, word first, word provenance)
{
    word end = first;
    for (word text; __fl_all_usual() && (text = __fl_fetch(end, provenance, 8)); end += 8) {
        word own = __fl_fetch_provenance(end, provenance);
        __fl_range(mode, end, provenance, 8);
        __fl_range(mode | __fl_of_string, text, own, __fl_length(text, own, ~(word)0, 1) + 1);
    }
    __fl_range(mode, end, provenance, 8);
}

int __fl_is_open(int descriptor)
{
    return system_call(SYS_fcntl, descriptor, F_GETFD, 0, 0, 0, 0) >= 0;
}
