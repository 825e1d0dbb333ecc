// A comparison takes int elements for longs.
#include <stdlib.h>
#include <string.h>

static int compare(const void *a, const void *b) {
#ifndef FIXED
    return memcmp(a, b, sizeof(long)); // BUG: std/memory/out-of-bounds
#else
    return memcmp(a, b, sizeof(int));
#endif
}

int main(void) {
    int *a = calloc(3, sizeof *a);
    qsort(a, 3, sizeof *a, compare);
    free(a);
}
