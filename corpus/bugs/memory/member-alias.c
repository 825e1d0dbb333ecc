// A member array is overrun in another function.
struct sample {
    short left[4], right[4];
};

static void silence(short *channel, int n) {
    while (n--)
        *channel++ = 0; // BUG: std/memory/out-of-bounds
}

int main(void) {
    struct sample s;
#ifndef FIXED
    silence(s.left, 6);
#else
    silence(s.left, 4);
    silence((short *)&s, 8);
#endif
}
