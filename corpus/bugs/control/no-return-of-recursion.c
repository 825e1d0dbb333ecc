// The recursive result is dropped.
#include <stdio.h>

static int gcd(int a, int b) {
    if (b == 0)
        return a;
#ifndef FIXED
    gcd(b, a % b);
#else
    return gcd(b, a % b);
#endif
}

int main(void) {
    int divisor = gcd(12, 18); // BUG: std/control/missing-return
    printf("%d\n", divisor);
}
