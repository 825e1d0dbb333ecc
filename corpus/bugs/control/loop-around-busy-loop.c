// The outer loop is endless; the inner one ends.
int main(void) {
    unsigned work = 0;
#ifndef FIXED
    for (double x = 0; x != 1; x += 0.1) // BUG: std/control/stuck-loop
#else
    for (double x = 0; x < 1; x += 0.1)
#endif
        for (int i = 0; i < 100000; i++)
            work += i;
}
