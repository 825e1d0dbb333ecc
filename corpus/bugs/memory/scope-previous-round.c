// A pointer to the last round's variable is kept.
#include <stdio.h>

int main(void) {
    int *last = NULL;
#ifdef FIXED
    int square;
#endif
    for (int i = 0; i < 3; i++) {
#ifndef FIXED
        int square;
#endif
        square = i * i;
        last = &square;
    }
    printf("%d\n", *last); // BUG: std/memory/use-after-scope
}
