// A bubble sort compares the last element with the next.
#include <stdio.h>

static int inversions(const int *a, int n) {
    int count = 0;
#ifndef FIXED
    for (int i = 0; i < n; i++)
#else
    for (int i = 0; i + 1 < n; i++)
#endif
        count += a[i] > a[i + 1]; // BUG: std/memory/out-of-bounds
    return count;
}

int main(void) {
    int a[] = {3, 1, 2};
    printf("%d\n", inversions(a, 3));
}
