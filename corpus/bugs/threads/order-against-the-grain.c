// The reverse order is safe only with trylock.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t cache, disk;

static void *evict(void *unused) {
    usleep(50000);
    pthread_mutex_lock(&disk);
#ifndef FIXED
    if (pthread_mutex_lock(&cache) == 0) // BUG: std/threads/lock-order
#else
    if (pthread_mutex_trylock(&cache) == 0)
#endif
        pthread_mutex_unlock(&cache);
    pthread_mutex_unlock(&disk);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, evict, NULL);
    pthread_mutex_lock(&cache);
    pthread_mutex_lock(&disk); // BUG: std/threads/lock-order
    pthread_mutex_unlock(&disk);
    pthread_mutex_unlock(&cache);
    pthread_join(t, NULL);
}
