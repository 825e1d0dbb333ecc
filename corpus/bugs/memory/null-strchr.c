// A line has no separator.
#include <string.h>

int main(void) {
    char line[] = "novalue", *equals = strchr(line, '=');
#ifdef FIXED
    if (equals)
#endif
        *equals = 0; // BUG: std/memory/null-dereference
}
