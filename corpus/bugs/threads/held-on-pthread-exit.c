// A helper ends the thread under the lock.
#include <pthread.h>

static pthread_mutex_t lock;

static void give_up(void) {
#ifdef FIXED
    pthread_mutex_unlock(&lock);
#endif
    pthread_exit(NULL);
}

static void *work(void *unused) {
    pthread_mutex_lock(&lock); // BUG: std/threads/held-at-exit
    give_up();
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, work, NULL);
    pthread_join(t, NULL);
}
