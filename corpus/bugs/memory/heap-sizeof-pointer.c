// sizeof measures the pointer, not the struct.
#include <stdlib.h>

struct point {
    double x, y;
};

int main(void) {
#ifndef FIXED
    struct point *p = malloc(sizeof p);
#else
    struct point *p = malloc(sizeof *p);
#endif
    p->x = 1;
    p->y = 2; // BUG: std/memory/out-of-bounds
    free(p);
}
