int main(void) {
    int a[4], b[4], *end = a + 4;
    long length = end - a; // ok: unrelated-pointers
    int same = end == b; // ok: unrelated-pointers
    long nonsense = end - b; // report: unrelated-pointers
}
