// A hash is kept in an int.
#include <stdio.h>

int main(void) {
#ifndef FIXED
    int hash = 5381;
#else
    unsigned hash = 5381;
#endif
    for (const char *p = "a long enough key"; *p; p++)
        hash = hash * 33 + *p; // BUG: std/arith/signed-overflow
    printf("%x\n", hash);
}
