// One flag of two is set.
#include <stdio.h>

struct flags {
    unsigned ready : 1, failed : 1;
};

int main(void) {
    struct flags f;
    f.ready = 1;
#ifndef FIXED
    if (f.failed) // BUG: std/memory/uninitialised-read
#else
    if (f.ready)
#endif
        puts("flag");
}
