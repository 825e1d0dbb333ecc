// Two allocations are taken to be one.
#include <stddef.h>
#include <stdlib.h>

int main(void) {
    char *top = malloc(32);
#ifndef FIXED
    char *bottom = malloc(16);
#else
    char *bottom = top + 32;
#endif
    ptrdiff_t stride = bottom - top; // BUG: std/memory/unrelated-pointers
#ifndef FIXED
    free(bottom);
#endif
    free(top);
    return stride == 0;
}
