// A rotation by 0 shifts by 32.
#include <stdint.h>
#include <stdio.h>

static uint32_t rotate(uint32_t x, int n) {
#ifndef FIXED
    return x << n | x >> (32 - n); // BUG: std/arith/bad-shift
#else
    return x << n | x >> (-n & 31);
#endif
}

int main(void) {
    printf("%x\n", rotate(5, 0));
}
