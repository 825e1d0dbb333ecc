// sprintf appends by printing its own buffer.
#include <stdio.h>
#include <string.h>

int main(void) {
    char line[32] = "a";
#ifndef FIXED
    sprintf(line, "%s,%d", line, 2); // BUG: std/memory/overlapping-copy
#else
    sprintf(line + strlen(line), ",%d", 2);
#endif
}
