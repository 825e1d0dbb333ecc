// A quadratic has no real root.
#include <math.h>
#include <stdio.h>

int main(void) {
    double a = 1, b = 1, c = 1, d = b * b - 4 * a * c;
#ifdef FIXED
    if (d >= 0)
#endif
        printf("%f\n", (-b + sqrt(d)) / (2 * a)); // BUG: std/arith/not-finite
}
