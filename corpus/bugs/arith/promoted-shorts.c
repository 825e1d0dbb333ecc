// Unsigned shorts multiply as ints.
#include <stdio.h>

int main(void) {
    unsigned short a = 65535, b = 65535;
#ifndef FIXED
    unsigned product = a * b; // BUG: std/arith/signed-overflow
#else
    unsigned product = (unsigned)a * b;
#endif
    printf("%u\n", product);
}
