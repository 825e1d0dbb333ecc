// Both the error path and the caller free.
#include <stdlib.h>
#include <string.h>

static int parse(char *text) {
    if (text[0] != '{') {
#ifndef FIXED
        free(text);
#endif
        return -1;
    }
    return 0;
}

int main(void) {
    char *text = strdup("oops");
    parse(text);
    free(text); // BUG: std/memory/double-free
}
