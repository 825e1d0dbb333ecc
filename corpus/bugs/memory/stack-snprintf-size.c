// snprintf is told the whole size at an offset.
#include <stdio.h>

int main(int argc, char **argv) {
    char line[12];
    int used = snprintf(line, sizeof line, "%d apples", argc);
#ifndef FIXED
    snprintf(line + used, sizeof line, ", %d pears", argc); // BUG: std/memory/out-of-bounds
#else
    snprintf(line + used, sizeof line - used, ", %d pears", argc);
#endif
}
