// A product outgrows a float.
#include <math.h>
#include <stdio.h>

int main(void) {
#ifndef FIXED
    float product = 1, least = INFINITY;
#else
    double product = 1, least = INFINITY;
#endif
    for (int i = 1; i < 40; i++)
        product *= i; // BUG: std/arith/not-finite
    printf("%g %g\n", product, least + 1);
}
