// A failed realloc overwrites the only pointer.
#include <stdlib.h>

static char *buffer;

int main(int argc, char **argv) {
    buffer = malloc(16); // BUG: std/memory/leak
#ifndef FIXED
    buffer = realloc(buffer, (size_t)argc << 60);
#else
    char *grown = realloc(buffer, (size_t)argc << 60);
    if (grown)
        buffer = grown;
#endif
}
