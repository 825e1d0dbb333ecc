#include <stdlib.h>

int main(void) {
    int *old = calloc(2, sizeof *old), *grown = realloc(old, 4096);
    grown[0] = 1; // ok: use-after-free
    int first = old[0]; // report: use-after-free
    int second = old[1]; // ok: use-after-free
    free(grown);
    return grown[0] * 0 * first * second; // report: use-after-free
}
