// A wrong stride lands in another live block.
#include <stdint.h>
#include <stdlib.h>

int main(void) {
    int *rows[16];
    for (int i = 0; i < 16; i++)
        rows[i] = calloc(16, sizeof(int));
#ifndef FIXED
    int at = ((uintptr_t)rows[1] - (uintptr_t)rows[0]) / sizeof(int) + 2;
#else
    int at = 15;
#endif
    rows[0][at] = 7; // BUG: std/memory/out-of-bounds
    for (int i = 0; i < 16; i++)
        free(rows[i]);
}
