// A failed call leaves its result unset.
#include <stdio.h>

static int lookup(int key, int *value) {
    if (key != 1)
        return 0;
    *value = 10;
    return 1;
}

int main(void) {
    int value;
#ifndef FIXED
    lookup(2, &value);
#else
    if (lookup(2, &value))
#endif
    printf("%d\n", value); // BUG: std/memory/uninitialised-read
}
