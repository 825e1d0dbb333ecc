#include <math.h>

int main(void) {
    double zero = 0, far = INFINITY, x;
    x = far + 1; // ok: not-finite
    x = far * zero; // report: not-finite
    x = 1 / zero; // report: not-finite
    x = x * 2; // ok: not-finite
    x = sqrt(zero - 1); // report: not-finite
}
