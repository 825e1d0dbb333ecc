// The one quotient that overflows.
#include <limits.h>
#include <stdio.h>

static int divide(int a, int b) {
#ifdef FIXED
    if (a == INT_MIN && b == -1)
        return INT_MAX;
#endif
    return a / b; // BUG: std/arith/signed-overflow
}

int main(void) {
    printf("%d\n", divide(INT_MIN, -1));
}
