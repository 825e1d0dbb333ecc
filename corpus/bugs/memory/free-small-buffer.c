// A small-buffer optimisation frees the stack.
#include <stdlib.h>
#include <string.h>

static void work(size_t n) {
    char small[32], *buffer = n <= sizeof small ? small : malloc(n);
    memset(buffer, 0, n);
#ifdef FIXED
    if (buffer != small)
#endif
        free(buffer); // BUG: std/memory/invalid-free
}

int main(void) {
    work(100);
    work(10);
}
