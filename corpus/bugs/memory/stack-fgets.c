// fgets is given a stale size.
#include <stdio.h>

int main(void) {
    char input[] = "a line that is rather long\n", line[16];
    FILE *in = fmemopen(input, sizeof input, "r");
#ifndef FIXED
    fgets(line, 32, in); // BUG: std/memory/out-of-bounds
#else
    fgets(line, sizeof line, in);
#endif
    fclose(in);
}
