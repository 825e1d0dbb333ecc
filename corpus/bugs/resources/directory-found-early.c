// A search returns with the directory open.
#include <dirent.h>
#include <stddef.h>

static int has_entries(const char *path) {
    DIR *d = opendir(path); // BUG: std/resources/leak
    int found = readdir(d) != NULL;
#ifndef FIXED
    if (found)
        return 1;
#endif
    closedir(d);
    return found;
}

int main(void) {
    return !has_entries("/");
}
