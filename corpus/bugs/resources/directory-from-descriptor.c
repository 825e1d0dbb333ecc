// A directory made from a descriptor is dropped.
#include <dirent.h>
#include <fcntl.h>

int main(void) {
    int fd = open("/", O_RDONLY);
    DIR *d = fdopendir(fd); // BUG: std/resources/leak
    readdir(d);
#ifdef FIXED
    closedir(d);
#endif
}
