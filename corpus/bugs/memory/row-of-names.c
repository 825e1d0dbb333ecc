// A name runs into the next row.
#include <string.h>

static char names[3][6];

int main(void) {
    const char *given[] = {"ann", "robert"};
    for (int i = 0; i < 2; i++)
#ifndef FIXED
        strcpy(names[i], given[i]); // BUG: std/memory/out-of-bounds
#else
        strncpy(names[i], given[i], sizeof names[i] - 1);
#endif
}
