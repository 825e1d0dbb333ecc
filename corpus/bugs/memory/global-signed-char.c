// A char above 127 is a negative index.
static int counts[256];

int main(void) {
    for (const char *p = "caf\xe9"; *p; p++)
#ifndef FIXED
        counts[*p]++; // BUG: std/memory/out-of-bounds
#else
        counts[(unsigned char)*p]++;
#endif
}
