// A port number indexes a small table.
#include <stdio.h>

int main(int argc, char **argv) {
    int before[64] = {0}, slots[8] = {0}, after[64] = {0};
    int port = 39 + argc;
#ifndef FIXED
    int seen = slots[port]; // BUG: std/memory/out-of-bounds
#else
    int seen = slots[port % 8];
#endif
    printf("%d\n", seen + before[0] + after[0]);
}
