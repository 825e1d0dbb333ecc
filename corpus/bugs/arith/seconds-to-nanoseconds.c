// A double is too large for an int.
#include <stdio.h>

int main(int argc, char **argv) {
    double seconds = 3.5 * argc;
#ifndef FIXED
    int nanoseconds = seconds * 1e9; // BUG: std/arith/float-conversion
#else
    long nanoseconds = seconds * 1e9;
#endif
    printf("%ld\n", (long)nanoseconds);
}
