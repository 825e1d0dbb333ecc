// A command is never waited for.
#include <stdio.h>

int main(void) {
    FILE *out = popen("true", "r"); // BUG: std/resources/leak
    fgetc(out);
#ifdef FIXED
    pclose(out);
#endif
}
