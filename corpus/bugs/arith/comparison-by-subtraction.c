// A qsort callback subtracts.
#include <limits.h>
#include <stdlib.h>

static int compare(const void *a, const void *b) {
    int x = *(const int *)a, y = *(const int *)b;
#ifndef FIXED
    return x - y; // BUG: std/arith/signed-overflow
#else
    return (x > y) - (x < y);
#endif
}

int main(void) {
    int a[] = {INT_MAX, -5};
    qsort(a, 2, sizeof *a, compare);
}
