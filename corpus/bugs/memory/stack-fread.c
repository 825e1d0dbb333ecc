// fread's size and count are both in bytes.
#include <stdio.h>

int main(void) {
    FILE *in = fopen("/dev/zero", "rb");
    short samples[4];
#ifndef FIXED
    fread(samples, sizeof *samples, sizeof samples, in); // BUG: std/memory/out-of-bounds
#else
    fread(samples, 1, sizeof samples, in);
#endif
    fclose(in);
}
