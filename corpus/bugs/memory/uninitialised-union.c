// A union's narrow member is set, its wide one read.
#include <stdio.h>

union number {
    char small;
    long large;
};

int main(void) {
    union number n;
#ifndef FIXED
    n.small = 1;
#else
    n.large = 1;
    printf("%d\n", n.small);
#endif
    printf("%ld\n", n.large); // BUG: std/memory/uninitialised-read
}
