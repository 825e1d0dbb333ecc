// A mutex is used as a semaphore.
#include <pthread.h>

static pthread_mutex_t lock;

static void *finish(void *unused) {
#ifdef FIXED
    pthread_mutex_lock(&lock);
#endif
    pthread_mutex_unlock(&lock); // BUG: std/threads/unlock-not-held
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_mutex_lock(&lock);
    pthread_create(&t, NULL, finish, NULL);
#ifdef FIXED
    pthread_mutex_unlock(&lock);
#endif
    pthread_join(t, NULL);
}
