#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;

int main(void) {
    pthread_mutex_lock(&mutex);
    pthread_mutex_destroy(&mutex); // report: destroyed-lock
    pthread_mutex_unlock(&mutex);
    pthread_mutex_destroy(&mutex); // ok: destroyed-lock
    pthread_mutex_lock(&mutex); // report: destroyed-lock

    pthread_rwlock_wrlock(&shared);
    pthread_rwlock_unlock(&shared);
    pthread_rwlock_destroy(&shared); // ok: destroyed-lock
    pthread_rwlock_init(&shared, NULL);
    pthread_rwlock_rdlock(&shared);
    pthread_rwlock_destroy(&shared); // report: destroyed-lock
}
