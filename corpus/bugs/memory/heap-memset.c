// memset is given the size twice over.
#include <stdlib.h>
#include <string.h>

int main(void) {
    size_t bytes = 5 * sizeof(short);
    short *a = malloc(bytes);
#ifndef FIXED
    memset(a, 0, bytes * sizeof(short)); // BUG: std/memory/out-of-bounds
#else
    memset(a, 0, bytes);
#endif
    free(a);
}
