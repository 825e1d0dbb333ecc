// The grown part is taken to be zero.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    int *counts = calloc(2, sizeof *counts);
    counts = realloc(counts, 4 * sizeof *counts);
#ifdef FIXED
    memset(counts + 2, 0, 2 * sizeof *counts);
#endif
    for (int i = 0; i < 4; i++)
        printf("%d\n", counts[i]); // BUG: std/memory/uninitialised-read
    free(counts);
}
