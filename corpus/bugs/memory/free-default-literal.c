// A default value is a literal.
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv) {
#ifndef FIXED
    char *name = argc > 5 ? strdup(argv[1]) : "default";
#else
    char *name = strdup(argc > 5 ? argv[1] : "default");
#endif
    free(name); // BUG: std/memory/invalid-free
}
