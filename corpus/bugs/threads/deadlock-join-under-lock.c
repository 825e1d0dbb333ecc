// A thread is joined under the lock that it needs.
#include <pthread.h>

static pthread_mutex_t lock;

static void *work(void *unused) {
    pthread_mutex_lock(&lock); // BUG: std/threads/deadlock
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_mutex_lock(&lock);
    pthread_create(&t, NULL, work, NULL);
#ifdef FIXED
    pthread_mutex_unlock(&lock);
#endif
    pthread_join(t, NULL); // BUG: std/threads/deadlock
}
