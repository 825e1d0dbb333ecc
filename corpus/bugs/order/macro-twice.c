// A macro repeats its argument.
#include <stdio.h>

#ifndef FIXED
#define SQUARE(x) ((x) * (x))
#else
#define SQUARE(x)                                                                                                                          \
    ({                                                                                                                                     \
        int once = (x);                                                                                                                    \
        once *once;                                                                                                                        \
    })
#endif

int main(void) {
    int n = 2;
    printf("%d\n", SQUARE(n++)); // BUG: std/order/unsequenced
}
