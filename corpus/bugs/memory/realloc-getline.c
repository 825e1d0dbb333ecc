// getline moves the line that was kept.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char input[400] = "a\n", *line = NULL;
    size_t room = 0;
    memset(input + 2, 'b', 390);
    FILE *in = fmemopen(input, sizeof input, "r");
    getline(&line, &room, in);
#ifndef FIXED
    char *first = line;
#else
    char *first = strdup(line);
#endif
    getline(&line, &room, in);
    putchar(first[0]); // BUG: std/memory/use-after-free
#ifdef FIXED
    free(first);
#endif
    free(line);
    fclose(in);
}
