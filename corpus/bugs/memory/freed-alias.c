// A second pointer outlives the block.
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int *owner = malloc(sizeof *owner), *view = owner;
    *owner = 3;
#ifndef FIXED
    free(owner);
#endif
    *view += 1; // BUG: std/memory/use-after-free
    printf("%d\n", *view);
#ifdef FIXED
    free(owner);
#endif
}
