// An offset is taken from the original, not the copy.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char original[] = "a=b", *copy = strdup(original), *equals = strchr(copy, '=');
#ifndef FIXED
    long at = equals - original; // BUG: std/memory/unrelated-pointers
#else
    long at = equals - copy;
#endif
    free(copy);
    return at == 0;
}
