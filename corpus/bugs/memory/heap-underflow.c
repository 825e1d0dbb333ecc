// Trimming an empty line looks before its start.
#include <stdlib.h>
#include <string.h>

static void chomp(char *line) {
    int n = strlen(line);
#ifndef FIXED
    if (line[n - 1] == '\n') // BUG: std/memory/out-of-bounds
#else
    if (n > 0 && line[n - 1] == '\n')
#endif
        line[n - 1] = 0;
}

int main(void) {
    char *line = strdup("");
    chomp(line);
    free(line);
}
