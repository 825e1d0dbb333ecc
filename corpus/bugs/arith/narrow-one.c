// A 64-bit set is built from an int.
#include <stdint.h>

int main(void) {
    uint64_t set = 0;
    for (int bit = 0; bit < 64; bit += 20)
#ifndef FIXED
        set |= 1 << bit; // BUG: std/arith/bad-shift
#else
        set |= UINT64_C(1) << bit;
#endif
}
