// Each thread has the lock that the other wants.
#include <pthread.h>

static pthread_mutex_t a, b;
static pthread_barrier_t both;

static void *work(void *unused) {
    pthread_mutex_lock(&b);
    pthread_barrier_wait(&both);
#ifdef FIXED
    pthread_mutex_unlock(&b);
#endif
    pthread_mutex_lock(&a); // BUG: std/threads/deadlock
    pthread_mutex_unlock(&a);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_barrier_init(&both, NULL, 2);
    pthread_create(&t, NULL, work, NULL);
    pthread_mutex_lock(&a);
    pthread_barrier_wait(&both);
    pthread_mutex_lock(&b); // BUG: std/threads/deadlock
    pthread_mutex_unlock(&b);
    pthread_mutex_unlock(&a);
    pthread_join(t, NULL);
}
