// The mean of an empty list.
#include <stdio.h>

static int mean(const int *a, int n) {
    int sum = 0;
    for (int i = 0; i < n; i++)
        sum += a[i];
#ifndef FIXED
    return sum / n; // BUG: std/arith/division-by-zero
#else
    return n ? sum / n : 0;
#endif
}

int main(void) {
    int a[] = {2, 4};
    printf("%d\n", mean(a, 2));
    printf("%d\n", mean(a, 0));
}
