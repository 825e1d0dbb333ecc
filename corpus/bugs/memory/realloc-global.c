// A static table is grown with realloc.
#include <stdlib.h>
#include <string.h>

static int initial[4], *table = initial;

int main(void) {
#ifndef FIXED
    table = realloc(table, 8 * sizeof *table); // BUG: std/memory/invalid-free
#else
    table = memcpy(malloc(8 * sizeof *table), initial, sizeof initial);
#endif
}
