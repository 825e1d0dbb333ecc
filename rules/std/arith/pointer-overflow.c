#include <stddef.h>
#include <stdint.h>

struct pair { int first, second; };

int main(void) {
    int numbers[4], *end = numbers + 4, *none = NULL, *at;
    size_t zero = 0, two = 2, vast = SIZE_MAX / 4 + 2;
    long back = -2;
    at = none + zero; // ok: pointer-overflow
    at = &((struct pair *)0)->second + zero; // ok: pointer-overflow
    at = end + back - two; // ok: pointer-overflow
    at = two + none; // report: pointer-overflow
    at = &none[two]; // report: pointer-overflow
    // says: wraps around
    at = numbers + vast; // report: pointer-overflow
    at = end + -two; // report: pointer-overflow
    // says: makes a null pointer
    end -= (uintptr_t)end / sizeof *end; // report: pointer-overflow
    none++; // report: pointer-overflow
    return at == none;
}
