// strncpy leaves no terminator for strlen.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *name = malloc(4);
    strncpy(name, "abcdefgh", 4);
#ifdef FIXED
    name[3] = 0;
#endif
    size_t n = strlen(name); // BUG: std/memory/out-of-bounds
    free(name);
    return n == 0;
}
