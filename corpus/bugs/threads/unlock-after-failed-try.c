// trylock's result is ignored.
#define _GNU_SOURCE
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static void *poll_once(void *unused) {
#ifndef FIXED
    pthread_mutex_trylock(&lock);
#else
    if (pthread_mutex_trylock(&lock) == 0)
#endif
    pthread_mutex_unlock(&lock); // BUG: std/threads/unlock-not-held
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_mutex_lock(&lock);
    pthread_create(&t, NULL, poll_once, NULL);
    pthread_join(t, NULL);
    pthread_mutex_unlock(&lock);
}
