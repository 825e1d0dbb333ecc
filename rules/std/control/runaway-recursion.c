static int ones(int n) {
    return n == 0 ? 0 : 1 + ones(n - 1); // ok: runaway-recursion
}

static int twos(int n) {
    return n == 0 ? 0 : 1 + twos(n - 2); // report: runaway-recursion
}

int main(void) {
    return ones(1001) + twos(1001);
}
