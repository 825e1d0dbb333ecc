// timeout: 1
#include <pthread.h>

static pthread_mutex_t lock;

static void *work(void *unused) {
    pthread_mutex_lock(&lock); // report: deadlock
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_mutex_lock(&lock); // ok: deadlock
    pthread_create(&other, NULL, work, NULL);
    pthread_join(other, NULL);
}
