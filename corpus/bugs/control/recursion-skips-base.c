// An odd argument steps over the base case.
#include <stdio.h>

static int steps(int n) {
#ifndef FIXED
    if (n == 0)
#else
    if (n <= 0)
#endif
        return 0;
    return 1 + steps(n - 2); // BUG: std/control/runaway-recursion
}

int main(void) {
    printf("%d\n", steps(20001));
}
