struct pair {
    char first;
    int second;
};

int main(void) {
    struct pair a, b;
    int odd = 0;
    a.first = 1;
    b = a; // ok: uninitialised-read
    int held;
    held = a.second, a.second = b.second, b.second = held; // ok: uninitialised-read
    odd ^= b.first & 1; // ok: uninitialised-read
    odd ^= b.second & 1; // report: uninitialised-read
    odd ^= b.second & 1; // ok: uninitialised-read
}
