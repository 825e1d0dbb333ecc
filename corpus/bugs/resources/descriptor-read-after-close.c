// A loop closes inside, not after.
#include <fcntl.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/zero", O_RDONLY);
    char byte;
    for (int i = 0; i < 3; i++) {
        read(fd, &byte, 1); // BUG: std/resources/use-after-close
#ifndef FIXED
        if (i == 0)
#else
        if (i == 2)
#endif
            close(fd);
    }
}
