int main(void) {
    int count = 0;
    for (unsigned i = 0; i < 20; i++) { // ok: constant-condition
        if (i % 2) // ok: constant-condition
            count++;
        if (i >= 0) // report: constant-condition
            count++;
        if (i > 50) // report: constant-condition
            count++;
    }
}
