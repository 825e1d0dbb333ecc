/* A struct that is passed by value travels without its shadow. If it has unset bytes, the caller
   leaves a copy of both here, and the callee knows its own by the bytes that are set. */
#include "objects.h"

#pragma GCC visibility push(hidden)

void __fl_pass_struct(word address, word size)
{
    if (size > LARGEST_PASSED || address < NULL_PAGES)
        return;
    struct watch *watch = watch_of(current());
    /* What was passed from here before must not be taken for this. */
    for (unsigned at = 0; watch->passed_count && at < PASSED_STRUCTS; at++)
        if (watch->passed[at].address == address)
            watch->passed[at].size = 0;
    if (!has_unset(address, size))
        return;
    struct passed_struct *passed = &watch->passed[watch->passed_count++ % PASSED_STRUCTS];
    passed->address = address;
    passed->size = size;
    for (word at = 0; at < size; at++) {
        unsigned char byte = ((const volatile unsigned char *)address)[at];
        passed->bytes[at] = byte;
        passed->unset[at] = byte == PATTERN ? *unset_at(address + at) : 0;
        passed->is_set[at] = !*unset_at(address + at);
    }
}

static const struct passed_struct *original_of(word address, word size)
{
    const struct watch *watch = current()->watch;
    for (unsigned age = 1; watch && age <= smaller(watch->passed_count, PASSED_STRUCTS); age++) {
        const struct passed_struct *passed =
            &watch->passed[(watch->passed_count - age) % PASSED_STRUCTS];
        word at = passed->size == size ? 0 : ~(word)0;
        while (at < size &&
               (!passed->is_set[at] || passed->bytes[at] == ((const unsigned char *)address)[at]))
            at++;
        if (at == size)
            return passed;
    }
    return NULL;
}

int __fl_was_passed_unset(word address, word size, word member)
{
    const struct passed_struct *passed = original_of(address, size);
    return passed && passed->unset[member - address];
}

void __fl_receive_struct(word address, word size)
{
    const struct passed_struct *passed = original_of(address, size);
    for (word at = 0; passed && at < size; at++)
        if (((const unsigned char *)address)[at] == PATTERN)
            *unset_at(address + at) = passed->unset[at];
}

#pragma GCC visibility pop
