// A buffer of a branch is used after it.
#include <stdio.h>

int main(int argc, char **argv) {
    const char *name = "none";
#ifdef FIXED
    char buffer[16];
#endif
    if (argc > 0) {
#ifndef FIXED
        char buffer[16];
#endif
        sprintf(buffer, "run-%d", argc);
        name = buffer;
    }
    puts(name); // BUG: std/memory/use-after-scope
}
