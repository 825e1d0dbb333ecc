#include <limits.h>

int main(void) {
    int largest = INT_MAX;
    long wide = largest + 1L; // ok: signed-overflow
    unsigned wrapped = largest * 4u; // ok: signed-overflow
    int sum = largest + 1; // report: signed-overflow
    largest++; // report: signed-overflow
}
