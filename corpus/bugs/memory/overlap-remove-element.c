// memcpy closes a gap in an array.
#include <string.h>

int main(int argc, char **argv) {
    int a[6] = {1, 2, 3, 4, 5, 6};
#ifndef FIXED
    memcpy(a + 1, a + 2, (3 + argc) * sizeof *a); // BUG: std/memory/overlapping-copy
#else
    memmove(a + 1, a + 2, (3 + argc) * sizeof *a);
    memcpy(a, a + 3, 3 * sizeof *a);
#endif
}
