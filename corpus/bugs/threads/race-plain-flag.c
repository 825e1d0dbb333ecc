// A plain int signals between threads.
#include <pthread.h>
#include <unistd.h>

#ifndef FIXED
static volatile int ready;
#else
static _Atomic int ready;
#endif

static void *work(void *unused) {
    ready = 1; // BUG: std/threads/data-race
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, work, NULL);
    while (!ready) // BUG: std/threads/data-race
        usleep(1000);
    pthread_join(t, NULL);
}
