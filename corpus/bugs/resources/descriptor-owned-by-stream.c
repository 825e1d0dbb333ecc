// fclose has closed the descriptor already.
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/null", O_RDONLY);
#ifndef FIXED
    FILE *in = fdopen(fd, "r");
#else
    FILE *in = fdopen(dup(fd), "r");
#endif
    fclose(in);
    close(fd); // BUG: std/resources/double-close
}
