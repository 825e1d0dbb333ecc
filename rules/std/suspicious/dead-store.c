int main(void) {
    int total = 0; // ok: dead-store
    total = 5; // report: dead-store
    total = 6; // ok: dead-store
    total += 1;
    for (int i = 0, last; i < 2; i++) {
        if (i > 0)
            total -= last;
        last = i + 7; // ok: dead-store
    }
    total = total + 1; // report: dead-store
}
