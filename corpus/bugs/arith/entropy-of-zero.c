// The logarithm of a zero probability.
#include <math.h>
#include <stdio.h>

int main(void) {
    double p[] = {0.5, 0.5, 0}, entropy = 0;
    for (int i = 0; i < 3; i++)
#ifdef FIXED
        if (p[i] > 0)
#endif
            entropy -= p[i] * log(p[i]); // BUG: std/arith/not-finite
    printf("%f\n", entropy);
}
