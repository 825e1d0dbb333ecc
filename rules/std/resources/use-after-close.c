#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/null", O_WRONLY), ends[2];
    char byte;
    close(fd);
    write(fd, "x", 1); // report: use-after-close
    write(fd, "y", 1); // ok: use-after-close
    pipe(ends);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    read(ends[0], &byte, 1); // ok: use-after-close
    FILE *in = fopen("/dev/null", "r");
    fclose(in);
    fgetc(in = fopen("/dev/null", "r")); // ok: use-after-close
    fclose(in);
    feof(in); // report: use-after-close
}
