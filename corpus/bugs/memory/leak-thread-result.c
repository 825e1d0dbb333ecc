// A thread's result is not collected.
#include <pthread.h>
#include <stdlib.h>

static void *work(void *unused) {
    return calloc(1, 24); // BUG: std/memory/leak
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, work, NULL);
#ifndef FIXED
    pthread_join(t, NULL);
#else
    void *result;
    pthread_join(t, &result);
    free(result);
#endif
}
