// A pointer is freed after skipping spaces.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *line = strdup("  text"), *p = line;
    while (*p == ' ')
        p++;
#ifndef FIXED
    free(p); // BUG: std/memory/invalid-free
#else
    free(p - 2);
#endif
}
