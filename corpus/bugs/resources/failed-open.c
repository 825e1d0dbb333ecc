// A descriptor is tested against 0.
#include <fcntl.h>
#include <unistd.h>

int main(void) {
    int fd = open("/no/such/file", O_WRONLY);
#ifndef FIXED
    if (!fd)
#else
    if (fd < 0)
#endif
        return 0;
    write(fd, "x", 1); // BUG: std/resources/failed-result
    close(fd);
}
