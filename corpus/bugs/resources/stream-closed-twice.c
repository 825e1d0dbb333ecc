// A helper closes what its caller closes.
#include <stdio.h>

static void finish(FILE *out) {
    fputs("end\n", out);
#ifndef FIXED
    fclose(out);
#else
    fflush(out);
#endif
}

int main(void) {
    FILE *out = fopen("/dev/null", "w");
    finish(out);
    fclose(out); // BUG: std/resources/double-close
}
