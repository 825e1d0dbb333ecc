// An unset variable goes to strlen.
#include <stdlib.h>
#include <string.h>

int main(void) {
    const char *home = getenv("NO_SUCH_VARIABLE");
#ifndef FIXED
    size_t n = strlen(home); // BUG: std/memory/null-dereference
#else
    size_t n = home ? strlen(home) : 0;
#endif
    return n;
}
