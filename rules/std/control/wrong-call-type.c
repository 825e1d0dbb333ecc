static double half(double x) {
    return x / 2;
}

int main(void) {
    void (*any)(void) = (void (*)(void))half;
    ((double (*)(double))any)(1); // ok: wrong-call-type
    ((int (*)(int))any)(1); // report: wrong-call-type
}
