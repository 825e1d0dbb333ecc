// alloca gets no room for the terminator.
#include <alloca.h>
#include <string.h>

int main(void) {
    const char *name = "alloca";
#ifndef FIXED
    char *copy = alloca(strlen(name));
#else
    char *copy = alloca(strlen(name) + 1);
#endif
    strcpy(copy, name); // BUG: std/memory/out-of-bounds
}
