// A message names what was freed.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *name = strdup("report.txt");
#ifndef FIXED
    free(name);
#endif
    printf("removed %s.\n", name); // BUG: std/memory/use-after-free
#ifdef FIXED
    free(name);
#endif
}
