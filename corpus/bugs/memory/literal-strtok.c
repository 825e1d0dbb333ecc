// strtok cuts a literal.
#include <string.h>

int main(void) {
#ifndef FIXED
    char *list = "a,b";
#else
    char *list = (char[]){"a,b"};
#endif
    char *first = strtok(list, ","); // BUG: std/memory/read-only-write
    return !first;
}
