// One branch sets no value.
#include <stdio.h>

static int sign(int n) {
    int result;
    if (n > 0)
        result = 1;
    else if (n < 0)
        result = -1;
#ifdef FIXED
    else
        result = 0;
#endif
    return result; // BUG: std/memory/uninitialised-read
}

int main(void) {
    printf("%d\n", sign(2) + sign(0));
}
