// A step rounds down to zero.
#include <stdio.h>

int main(int argc, char **argv) {
    int total = 50 * argc, step = total / 100;
#ifdef FIXED
    if (step == 0)
        step = 1;
#endif
    printf("%d\n", total / step); // BUG: std/arith/division-by-zero
}
