// The signal comes before the wait.
#include <pthread.h>

static pthread_mutex_t lock;
static pthread_cond_t changed;
static int done;

static void *work(void *unused) {
    pthread_mutex_lock(&lock);
    done = 1;
    pthread_cond_signal(&changed);
    pthread_mutex_unlock(&lock);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, work, NULL);
    pthread_join(t, NULL);
    pthread_mutex_lock(&lock);
#ifdef FIXED
    while (!done)
#endif
        pthread_cond_wait(&changed, &lock); // BUG: std/threads/deadlock
    pthread_mutex_unlock(&lock);
}
