// An accumulator starts from nothing.
#include <stdio.h>

int main(void) {
#ifndef FIXED
    unsigned sum;
#else
    unsigned sum = 0;
#endif
    for (int i = 0; i < 4; i++)
        sum += i; // BUG: std/memory/uninitialised-read
    printf("%u\n", sum);
    if (sum > 100)
        puts("large");
}
