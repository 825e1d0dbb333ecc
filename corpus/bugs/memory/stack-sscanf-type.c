// %d is read into a short.
#include <stdio.h>

int main(void) {
    short port;
#ifndef FIXED
    sscanf("8080", "%d", &port); // BUG: std/memory/out-of-bounds
#else
    sscanf("8080", "%hd", &port);
#endif
    printf("%d\n", port);
}
