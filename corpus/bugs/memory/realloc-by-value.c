// A callee grows its own copy of the pointer.
#include <stdlib.h>
#include <string.h>

static char *grow(char *buffer) {
    return realloc(buffer, 1000);
}

int main(void) {
    char *buffer = malloc(8), *grown = grow(buffer);
#ifdef FIXED
    buffer = grown;
#endif
    strcpy(buffer, "data"); // BUG: std/memory/use-after-free
    free(grown);
}
