// abs of the smallest int.
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    int hash = INT_MIN + argc - 1;
#ifndef FIXED
    int bucket = abs(hash) % 7; // BUG: std/arith/signed-overflow
#else
    int bucket = labs(hash) % 7;
#endif
    printf("%d\n", bucket);
}
