// A variable-length table is one short.
#include <stdio.h>

static int fibonacci(int n) {
#ifndef FIXED
    int table[n];
#else
    int table[n + 1];
#endif
    table[0] = table[1] = 1;
    for (int i = 2; i <= n; i++)
        table[i] = table[i - 1] + table[i - 2]; // BUG: std/memory/out-of-bounds
    return table[n - 1];
}

int main(void) {
    printf("%d\n", fibonacci(7));
}
