// A binary search adds its bounds.
#include <limits.h>
#include <stdio.h>

int main(void) {
    int low = 2000000000, high = INT_MAX;
#ifndef FIXED
    int middle = (low + high) / 2; // BUG: std/arith/signed-overflow
#else
    int middle = low + (high - low) / 2;
#endif
    printf("%d\n", middle);
}
