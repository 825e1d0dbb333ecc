// A loop runs up to and including the count.
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int n = 8, *squares = malloc(n * sizeof *squares);
#ifndef FIXED
    for (int i = 0; i <= n; i++)
#else
    for (int i = 0; i < n; i++)
#endif
        squares[i] = i * i; // BUG: std/memory/out-of-bounds
    printf("%d\n", squares[n - 1]);
    free(squares);
}
