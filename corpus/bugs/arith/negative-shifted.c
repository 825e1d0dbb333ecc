// A negative number is scaled by a shift.
#include <stdio.h>

int main(int argc, char **argv) {
    int offset = -3 * argc;
#ifndef FIXED
    int fixed_point = offset << 8; // BUG: std/arith/bad-shift
#else
    int fixed_point = offset * 256 >> 1;
#endif
    printf("%d\n", fixed_point);
}
