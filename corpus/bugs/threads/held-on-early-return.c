// A worker returns with the lock.
#include <pthread.h>

static pthread_mutex_t lock;
static int jobs;

static void *work(void *unused) {
    pthread_mutex_lock(&lock); // BUG: std/threads/held-at-exit
#ifndef FIXED
    if (jobs == 0)
        return NULL;
#endif
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, work, NULL);
    pthread_join(t, NULL);
}
