#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

int main(void) {
    int fd = open("/no/such/file", O_WRONLY);
    write(fd, "x", 1); // report: failed-result
    write(fd, "y", 1); // ok: failed-result
    close(fd); // ok: failed-result
    fflush(NULL); // ok: failed-result
    FILE *in = fopen("/no/such/file", "r");
    return fgetc(in); // report: failed-result
}
