// The block has been handed out again, long after.
#include <stdlib.h>

int main(void) {
    int *stale = malloc(64);
    free(stale);
    for (int i = 0; i < 400; i++)
        free(malloc(1 << 20));
    int *fresh = malloc(64);
#ifdef FIXED
    stale = fresh;
#endif
    *stale = 1; // BUG: std/memory/use-after-free
    free(fresh);
}
