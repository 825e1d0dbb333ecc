// A ring buffer wraps one slot late.
static char ring[8], *head = ring;

static void put(char c) {
    *head++ = c; // BUG: std/memory/out-of-bounds
#ifndef FIXED
    if (head > ring + sizeof ring)
#else
    if (head == ring + sizeof ring)
#endif
        head = ring;
}

int main(void) {
    for (int i = 0; i < 20; i++)
        put('x');
}
