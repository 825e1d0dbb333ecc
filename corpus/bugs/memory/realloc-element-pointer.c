// A pointer to an element survives growth.
#include <stdlib.h>

int main(void) {
    int *a = calloc(4, sizeof *a), *best = &a[2];
    a = realloc(a, 4096 * sizeof *a);
#ifdef FIXED
    best = &a[2];
#endif
    *best = 5; // BUG: std/memory/use-after-free
    free(a);
}
