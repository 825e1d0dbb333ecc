// A test for existence keeps the descriptor.
#include <fcntl.h>
#include <unistd.h>

static int exists(const char *path) {
    int fd = open(path, O_RDONLY); // BUG: std/resources/leak
#ifdef FIXED
    if (fd >= 0)
        close(fd);
#endif
    return fd >= 0;
}

int main(void) {
    exists("/dev/null");
    exists("/no/such/file");
}
