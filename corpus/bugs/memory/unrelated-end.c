// A loop stops at another array's end.
int main(void) {
    int a[4] = {0}, b[4] = {0}, *p = a, steps = 0;
#ifndef FIXED
    int *end = b + 4;
#else
    int *end = a + 4;
#endif
    while (steps < 4 && p < end) // BUG: std/memory/unrelated-pointers
        p++, steps++;
}
