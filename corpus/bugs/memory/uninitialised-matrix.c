// Only the diagonal is set.
#include <stdio.h>

int main(void) {
#ifndef FIXED
    double m[3][3];
#else
    double m[3][3] = {{0}};
#endif
    for (int i = 0; i < 3; i++)
        m[i][i] = 1;
    printf("%d\n", m[1][2] > 0); // BUG: std/memory/uninitialised-read
}
