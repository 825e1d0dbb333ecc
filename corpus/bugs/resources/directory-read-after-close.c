// A directory is rewound after closing.
#include <dirent.h>

int main(void) {
    DIR *d = opendir("/");
    readdir(d);
    closedir(d);
#ifdef FIXED
    d = opendir("/");
#endif
    rewinddir(d); // BUG: std/resources/use-after-close
#ifdef FIXED
    closedir(d);
#endif
}
