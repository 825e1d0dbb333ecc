#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static volatile sig_atomic_t rang;

static void allocate(int number) {
    free(malloc(1)); // report: signal-unsafe
    rang = 1;
}

static void spoil(int number) { // report: signal-unsafe
    close(-1);
    rang = 1;
}

static void careful(int number) { // ok: signal-unsafe
    int saved = errno;
    close(-1);
    errno = saved;
    rang = 1;
}

static void on_request(int number) {
    free(malloc(1)); // ok: signal-unsafe
}

static void await(void (*handler)(int)) {
    signal(SIGALRM, handler);
    errno = rang = 0;
    ualarm(20000, 0);
    while (!rang) usleep(1000);
}

int main(void) {
    await(allocate);
    await(spoil);
    await(careful);
    signal(SIGUSR1, on_request);
    raise(SIGUSR1);
}
