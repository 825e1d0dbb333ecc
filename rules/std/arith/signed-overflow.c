#include <limits.h>

static long limit = 4096 * (1024 * 1024); // report: signed-overflow

int main(void) {
    int largest = INT_MAX;
    long wide = largest + 1L; // ok: signed-overflow
    unsigned wrapped = largest * 4u; // ok: signed-overflow
    int sum = largest + 1; // report: signed-overflow
    wide = sizeof(int) == 4 ? -INT_MAX - 1 : INT_MAX + 1; // ok: signed-overflow
    wide = sum ? 0 : INT_MAX + 1; // ok: signed-overflow
    wide = 365 * 24 * 3600 * 1000; // report: signed-overflow
    static int least = -INT_MIN; // report: signed-overflow
    int list[] = {1, INT_MIN - 1}; // report: signed-overflow
    largest++; // report: signed-overflow
}
