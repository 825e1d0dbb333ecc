// A mask of all 32 bits.
#include <stdio.h>

static unsigned mask(int bits) {
#ifndef FIXED
    return (1u << bits) - 1; // BUG: std/arith/bad-shift
#else
    return (1ull << bits) - 1;
#endif
}

int main(void) {
    printf("%x %x\n", mask(4), mask(32));
}
