// The old length is used after shrinking.
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int n = 10, *a = calloc(n, sizeof *a);
    a = realloc(a, 4 * sizeof *a);
#ifdef FIXED
    n = 4;
#endif
    printf("%d\n", a[n - 1]); // BUG: std/memory/out-of-bounds
    free(a);
}
