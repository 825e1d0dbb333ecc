// A function without a result is tested.
#include <stdio.h>

static int setup(int verbose) {
    if (verbose)
        return puts("ready");
}

int main(void) {
#ifndef FIXED
    if (setup(0)) // BUG: std/control/missing-return
        puts("failed");
#else
    setup(0);
    (void)setup(0);
#endif
}
