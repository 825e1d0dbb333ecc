// An empty file is left open.
#include <stdio.h>

static int first_byte(const char *path) {
    FILE *in = fopen(path, "r"); // BUG: std/resources/leak
    int c = fgetc(in);
    if (c == EOF) {
#ifdef FIXED
        fclose(in);
#endif
        return -1;
    }
    fclose(in);
    return c;
}

int main(void) {
    first_byte("/dev/zero");
    first_byte("/dev/null");
}
