// A socket is dropped when an option fails.
#include <stddef.h>
#include <sys/socket.h>
#include <unistd.h>

int main(void) {
    int s = socket(AF_UNIX, SOCK_STREAM, 0); // BUG: std/resources/leak
    if (setsockopt(s, SOL_SOCKET, -1, NULL, 0) < 0) {
#ifdef FIXED
        close(s);
#endif
        return 0;
    }
    close(s);
}
