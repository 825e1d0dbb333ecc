#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

static int accept(int token) {
    return token;
}

int main(void) {
    int ends[2];
    fclose(fopen("/dev/null", "r")); // ok: leak
    fopen("/no/such/file", "r"); // ok: leak
    fclose(fdopen(open("/dev/null", O_RDONLY), "r")); // ok: leak
    accept(7); // ok: leak
    pipe(ends); // ok: leak
    close(ends[0]);
    close(ends[1]);
    pipe(ends); // report: leak
    close(ends[0]);
    fopen("/dev/null", "r"); // report: leak
    opendir("/"); // report: leak
    dup(0); // report: leak
}
