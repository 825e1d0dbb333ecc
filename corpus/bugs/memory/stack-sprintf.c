// A formatted number does not fit.
#include <stdio.h>

int main(int argc, char **argv) {
#ifndef FIXED
    char label[8];
#else
    char label[12];
#endif
    sprintf(label, "item-%d", argc * 123456); // BUG: std/memory/out-of-bounds
}
