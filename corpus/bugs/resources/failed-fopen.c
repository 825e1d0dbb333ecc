// A missing file is read.
#include <stdio.h>

int main(void) {
    char line[32];
    FILE *in = fopen("/no/such/file", "r");
#ifdef FIXED
    if (!in)
        return 0;
#endif
    fgets(line, sizeof line, in); // BUG: std/resources/failed-result
    fclose(in);
}
