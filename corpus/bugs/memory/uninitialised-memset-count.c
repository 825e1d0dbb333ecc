// memset clears a quarter of an array.
#include <stdio.h>
#include <string.h>

int main(void) {
    int seen[8];
#ifndef FIXED
    memset(seen, 0, 8);
#else
    memset(seen, 0, sizeof seen);
#endif
    for (int i = 0; i < 8; i++)
        if (seen[i]) // BUG: std/memory/uninitialised-read
            puts("seen");
}
