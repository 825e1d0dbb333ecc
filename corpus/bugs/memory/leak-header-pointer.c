// Only a pointer past a hidden header is kept, then dropped.
#include <stdlib.h>

static char *text;

int main(void) {
    size_t *header = malloc(sizeof *header + 8); // BUG: std/memory/leak
    *header = 8;
    text = (char *)(header + 1);
    header = NULL;
#ifndef FIXED
    text = NULL;
#endif
}
