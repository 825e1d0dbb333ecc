// A path is joined in too small a buffer.
#include <string.h>

static void join(char *path, const char *name) {
    strcat(path, "/");
    strcat(path, name); // BUG: std/memory/out-of-bounds
}

int main(void) {
#ifndef FIXED
    char path[12] = "/usr/lib";
#else
    char path[14] = "/usr/lib";
#endif
    join(path, "zlib");
}
