#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(void) {
    int fd = open("/dev/null", O_RDONLY);
    close(fd); // ok: double-close
    close(open("/dev/null", O_RDONLY)); // ok: double-close
    close(fd); // report: double-close
    for (fd = 3; fd < 100; fd++)
        close(fd); // ok: double-close
    fd = open("/dev/null", O_RDONLY);
    FILE *in = fdopen(fd, "r");
    close(fd);
    fclose(in); // report: double-close
    fclose(in = fopen("/dev/null", "r")); // ok: double-close
    fclose(in); // report: double-close
}
