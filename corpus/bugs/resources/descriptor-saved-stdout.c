// A saved descriptor is restored but not closed.
#include <fcntl.h>
#include <unistd.h>

int main(void) {
    int saved = dup(1); // BUG: std/resources/leak
    int quiet = open("/dev/null", O_WRONLY);
    dup2(quiet, 1);
    close(quiet);
    write(1, "x", 1);
    dup2(saved, 1);
#ifdef FIXED
    close(saved);
#endif
}
