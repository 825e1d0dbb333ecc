// 13! does not fit an int.
#include <stdio.h>

#ifndef FIXED
typedef int number;
#else
typedef long number;
#endif

static number factorial(number n) {
    return n < 2 ? 1 : n * factorial(n - 1); // BUG: std/arith/signed-overflow
}

int main(void) {
    printf("%ld\n", (long)factorial(13));
}
