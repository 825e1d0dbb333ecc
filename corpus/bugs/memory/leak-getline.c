// getline's buffer is never freed.
#include <stdio.h>
#include <stdlib.h>

static void count_lines(FILE *in) {
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, in) > 0) // BUG: std/memory/leak
        putchar('.');
#ifdef FIXED
    free(line);
#endif
}

int main(void) {
    char input[] = "a\nb\n";
    FILE *in = fmemopen(input, 4, "r");
    count_lines(in);
    fclose(in);
}
