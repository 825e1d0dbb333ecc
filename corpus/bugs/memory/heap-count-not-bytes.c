// The count of elements is taken for their size.
#include <stdlib.h>

int main(void) {
    int n = 6;
#ifndef FIXED
    long *values = malloc(n);
#else
    long *values = malloc(n * sizeof(long));
#endif
    for (long *p = values, *end = values + n; p != end; p++)
        *p = 1; // BUG: std/memory/out-of-bounds
    free(values);
}
