// A missing directory is listed.
#include <dirent.h>

static int count(DIR *d) {
    int n = 0;
    while (readdir(d)) // BUG: std/resources/failed-result
        n++;
    return n;
}

int main(void) {
    DIR *d = opendir("/no/such/folder");
#ifdef FIXED
    if (!d)
        return 0;
#endif
    count(d);
    closedir(d);
}
