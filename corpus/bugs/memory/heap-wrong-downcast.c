// A base struct is taken for the derived one.
#include <stdio.h>
#include <stdlib.h>

struct shape {
    int kind;
};
struct circle {
    struct shape base;
    int radius;
};

static int radius(struct shape *s) {
    return ((struct circle *)s)->radius; // BUG: std/memory/out-of-bounds
}

int main(void) {
#ifndef FIXED
    struct shape *s = calloc(1, sizeof(struct shape));
#else
    struct shape *s = calloc(1, sizeof(struct circle));
#endif
    printf("%d\n", radius(s));
    free(s);
}
