// An error path forgets the buffer.
#include <stdlib.h>
#include <string.h>

static int check(const char *text) {
    char *copy = strdup(text); // BUG: std/memory/leak
    if (copy[0] == '#') {
#ifdef FIXED
        free(copy);
#endif
        return -1;
    }
    free(copy);
    return 0;
}

int main(void) {
    check("ok");
    check("# comment");
    check("ok");
}
