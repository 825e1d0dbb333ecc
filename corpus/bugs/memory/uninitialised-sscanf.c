// sscanf fills only the first field.
#include <stdio.h>

int main(void) {
    int width, height;
#ifndef FIXED
    if (sscanf("640x", "%dx%d", &width, &height) > 0)
#else
    if (sscanf("640x480", "%dx%d", &width, &height) == 2)
#endif
        printf("%d %d\n", width, height); // BUG: std/memory/uninitialised-read
}
