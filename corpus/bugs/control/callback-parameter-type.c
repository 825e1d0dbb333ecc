// A function of doubles is called with ints.
static double half(double x) {
    return x / 2;
}

int main(void) {
#ifndef FIXED
    int (*f)(int) = (int (*)(int))half;
#else
    double (*f)(double) = half;
#endif
    f(8); // BUG: std/control/wrong-call-type
}
