// The smallest int has no opposite.
#include <limits.h>
#include <stdio.h>

static unsigned magnitude(int n) {
#ifndef FIXED
    return n < 0 ? -n : n; // BUG: std/arith/signed-overflow
#else
    return n < 0 ? -(unsigned)n : n;
#endif
}

int main(void) {
    printf("%u\n", magnitude(INT_MIN));
}
