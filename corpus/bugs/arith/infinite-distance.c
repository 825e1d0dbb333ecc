// A weight is added to "infinity".
#include <limits.h>
#include <stdio.h>

int main(void) {
    int distance[2][2] = {{0, INT_MAX}, {4, 0}};
#ifdef FIXED
    if (distance[0][1] != INT_MAX)
#endif
        printf("%d\n", distance[0][1] + distance[1][0]); // BUG: std/arith/signed-overflow
}
