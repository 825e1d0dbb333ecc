// Only a matrix's spine is freed.
#include <stdlib.h>

int main(void) {
    int **m = malloc(3 * sizeof *m);
    for (int r = 0; r < 3; r++)
        m[r] = calloc(3, sizeof **m); // BUG: std/memory/leak
#ifdef FIXED
    for (int r = 0; r < 3; r++)
        free(m[r]);
#endif
    free(m);
}
