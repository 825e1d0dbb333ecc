// Cleanup closes a descriptor again.
#include <fcntl.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/null", O_RDONLY);
    close(fd);
#ifdef FIXED
    fd = open("/dev/zero", O_RDONLY);
#endif
    close(fd); // BUG: std/resources/double-close
}
