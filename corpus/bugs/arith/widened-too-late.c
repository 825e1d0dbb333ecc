// A product is widened after it overflowed.
#include <stdio.h>

int main(int argc, char **argv) {
    int days = 30 * argc;
#ifndef FIXED
    long milliseconds = days * 86400 * 1000; // BUG: std/arith/signed-overflow
#else
    long milliseconds = days * 86400L * 1000;
#endif
    printf("%ld\n", milliseconds);
}
