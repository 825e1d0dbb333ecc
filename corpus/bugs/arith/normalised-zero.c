// A zero vector is normalised.
#include <math.h>
#include <stdio.h>

int main(void) {
    double x = 0, y = 0, length = sqrt(x * x + y * y);
#ifdef FIXED
    if (length > 0)
#endif
        x /= length; // BUG: std/arith/not-finite
    printf("%f\n", x * 2 + 1);
}
