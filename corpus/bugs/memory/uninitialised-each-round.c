// A loop's variable is taken to keep its value.
#include <stdio.h>

int main(void) {
#ifdef FIXED
    int previous;
#endif
    for (int i = 0; i < 3; i++) {
#ifndef FIXED
        int previous;
#endif
        if (i > 0)
            printf("%d\n", previous); // BUG: std/memory/uninitialised-read
        previous = i;
    }
}
