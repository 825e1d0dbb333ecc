// The result of getenv is freed.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *path = getenv("PATH");
#ifdef FIXED
    path = strdup(path);
#endif
    free(path); // BUG: std/memory/invalid-free
}
