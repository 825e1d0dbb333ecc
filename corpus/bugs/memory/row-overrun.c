// A column index runs into the next row.
#include <stdio.h>

int main(void) {
    int grid[3][4] = {0}, sum = 0;
#ifndef FIXED
    for (int c = 0; c <= 4; c++)
#else
    for (int c = 0; c < 4; c++)
#endif
        sum += grid[1][c]; // BUG: std/memory/out-of-bounds
    printf("%d\n", sum);
}
