// A search returns nothing when it fails.
#include <stdio.h>

static int find(const int *a, int n, int key) {
    for (int i = 0; i < n; i++)
        if (a[i] == key)
            return i;
#ifdef FIXED
    return -1;
#endif
}

int main(void) {
    int a[] = {1, 2};
    printf("%d\n", find(a, 2, 9)); // BUG: std/control/missing-return
}
