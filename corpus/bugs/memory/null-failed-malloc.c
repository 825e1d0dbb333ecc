// A huge allocation is not checked.
#include <stdlib.h>

int main(int argc, char **argv) {
    char *big = malloc((size_t)argc << 60);
#ifdef FIXED
    if (!big)
        return 0;
#endif
    big[5000] = 1; // BUG: std/memory/null-dereference
    free(big);
}
