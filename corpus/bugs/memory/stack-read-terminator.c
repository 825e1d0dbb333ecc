// The terminator goes after a full buffer.
#include <fcntl.h>
#include <stddef.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/zero", O_RDONLY);
    char buffer[16];
#ifndef FIXED
    ssize_t n = read(fd, buffer, sizeof buffer);
#else
    ssize_t n = read(fd, buffer, sizeof buffer - 1);
#endif
    buffer[n] = 0; // BUG: std/memory/out-of-bounds
    close(fd);
}
