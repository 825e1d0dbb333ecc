#include <stdlib.h>

int main(int argc, char **argv) {
    size_t huge = (size_t)argc << 62;
    free(malloc(argc - 9)); // report: odd-allocation
    free(calloc(huge, 16)); // report: odd-allocation
    free(calloc(4, 16)); // ok: odd-allocation
    free(aligned_alloc(3 * argc, 12)); // report: odd-allocation
    free(aligned_alloc(16, 32)); // ok: odd-allocation
    free(realloc(malloc(4), argc - 1)); // report: odd-allocation
    free(realloc(NULL, 0)); // ok: odd-allocation
}
