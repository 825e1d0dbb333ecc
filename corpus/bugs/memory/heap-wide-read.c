// A word-wise checksum reads past an odd length.
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    size_t n = 10;
    unsigned sum = 0;
    char *data = calloc(n, 1);
#ifndef FIXED
    for (size_t i = 0; i < n; i += 4)
#else
    for (size_t i = 0; i + 4 <= n; i += 4)
#endif
        sum ^= *(unsigned *)(data + i); // BUG: std/memory/out-of-bounds
    printf("%u\n", sum);
    free(data);
}
