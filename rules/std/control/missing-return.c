static int half(int n) {
    if (n % 2 == 0)
        return n / 2;
}

int main(void) {
    int result;
    result = half(2); // ok: missing-return
    half(3); // ok: missing-return
    result = half(3); // report: missing-return
}
