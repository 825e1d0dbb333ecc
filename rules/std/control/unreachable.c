static int sign(int number) {
    if (number > 0)
        return 1;
    if (number < 0)
        return -1;
    __builtin_unreachable(); // report: unreachable
}

int main(void) {
    if (sign(2) != 1)
        __builtin_unreachable(); // ok: unreachable
    return sign(0);
}
