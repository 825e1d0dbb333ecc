// A tag without a terminator is printed.
#include <stdio.h>

int main(void) {
    char tag[4] = "RIFF";
#ifndef FIXED
    printf("tag %s.\n", tag); // BUG: std/memory/out-of-bounds
#else
    printf("tag %.4s.\n", tag);
#endif
}
