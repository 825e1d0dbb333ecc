// The old block is freed after realloc took it.
#include <stdlib.h>

int main(void) {
    char *old = malloc(8), *grown = realloc(old, 1 << 16);
#ifndef FIXED
    if (grown)
#else
    if (!grown)
#endif
        free(old); // BUG: std/memory/double-free
    free(grown);
}
