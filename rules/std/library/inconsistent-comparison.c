#include <stdlib.h>

static int calls;

static int sound(const void *a, const void *b) {
    int left = *(const int *)a, right = *(const int *)b;
    return (left > right) - (left < right);
}
static int truth(const void *a, const void *b) { return *(const int *)a > *(const int *)b; }
static int roughly(const void *a, const void *b) { return (*(const int *)a - *(const int *)b) / 2; }
static int counted(const void *a, const void *b) { return calls++, truth(a, b); }

int main(void) {
    int values[] = {5, 1, 4, 2, 3, 3};
    qsort(values, 6, sizeof *values, sound); // ok: inconsistent-comparison
    qsort(values, 6, sizeof *values, truth); // report: inconsistent-comparison
    int near[] = {3, 2, 1};
    qsort(near, 3, sizeof *near, roughly); // report: inconsistent-comparison
    // Calling this one again would change the program.
    qsort(values, 6, sizeof *values, counted); // ok: inconsistent-comparison
}
