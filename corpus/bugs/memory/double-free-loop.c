// A pointer is not reset between rounds.
#include <stdlib.h>

int main(void) {
    char *scratch = NULL;
    for (int i = 0; i < 3; i++) {
        if (i != 1)
            scratch = malloc(8);
        free(scratch); // BUG: std/memory/double-free
#ifdef FIXED
        scratch = NULL;
#endif
    }
}
