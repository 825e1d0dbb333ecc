// A half-filled buffer is written whole.
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

struct record {
    char kind;
    int id;
};

int main(void) {
    int fd = open("/dev/null", O_WRONLY);
    char block[64];
    strcpy(block, "header");
#ifndef FIXED
    write(fd, block, sizeof block); // BUG: std/memory/uninitialised-read
#else
    struct record r;
    r.kind = 'a';
    r.id = 1;
    write(fd, block, strlen(block));
    write(fd, &r, sizeof r);
#endif
    close(fd);
}
