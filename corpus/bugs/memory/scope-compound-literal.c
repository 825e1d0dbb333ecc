// A compound literal ends with its block.
#include <stdio.h>

struct options {
    int depth;
};

int main(int argc, char **argv) {
    struct options *chosen = NULL;
#ifndef FIXED
    if (argc) {
        chosen = &(struct options){3};
    }
#else
    chosen = argc ? &(struct options){3} : chosen;
#endif
    printf("%d\n", chosen->depth); // BUG: std/memory/use-after-scope
}
