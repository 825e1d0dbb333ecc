// A reader never sees the end of its input.
#include <stdio.h>

static void skip_line(FILE *in) {
    int c;
#ifndef FIXED
    while ((c = fgetc(in)) != '\n') // BUG: std/control/stuck-loop
#else
    while ((c = fgetc(in)) != '\n' && c != EOF)
#endif
        continue;
}

int main(void) {
    FILE *in = fopen("/dev/null", "r");
    for (int i = 0; i < 2; i++)
        skip_line(in);
    fclose(in);
}
