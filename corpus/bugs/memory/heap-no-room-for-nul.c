// A copy of a string has no room for its terminator.
#include <stdlib.h>
#include <string.h>

static char *duplicate(const char *text) {
#ifndef FIXED
    char *copy = malloc(strlen(text));
#else
    char *copy = malloc(strlen(text) + 1);
#endif
    return strcpy(copy, text); // BUG: std/memory/out-of-bounds
}

int main(void) {
    free(duplicate("hello"));
}
