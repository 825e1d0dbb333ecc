// Rows and columns are swapped in a matrix of pointers.
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int rows = 4, columns = 2, sum = 0, **m = malloc(rows * sizeof *m);
    for (int r = 0; r < rows; r++)
        m[r] = calloc(columns, sizeof **m);
    for (int r = 0; r < 3; r++)
#ifndef FIXED
        sum += m[1][r]; // BUG: std/memory/out-of-bounds
#else
        sum += m[r][1];
#endif
    for (int r = 0; r < rows; r++)
        free(m[r]);
    free(m);
    printf("%d\n", sum);
}
