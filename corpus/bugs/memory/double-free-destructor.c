// A table frees its values through a pointer to free.
#include <stdlib.h>

static void clear(void **values, int n, void (*destroy)(void *)) {
    for (int i = 0; i < n; i++)
        destroy(values[i]); // BUG: std/memory/double-free
}

int main(void) {
    void *values[2] = {malloc(4)};
#ifndef FIXED
    values[1] = values[0];
#else
    values[1] = malloc(4);
#endif
    clear(values, 2, free);
}
