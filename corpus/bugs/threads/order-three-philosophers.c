// Three locks form a ring; a waiter makes it safe.
#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t forks[3], waiter;

static void *dine(void *seat) {
    long i = (long)seat;
    usleep(40000 * i);
#ifdef FIXED
    pthread_mutex_lock(&waiter);
#endif
    pthread_mutex_lock(&forks[i]);
    pthread_mutex_lock(&forks[(i + 1) % 3]); // BUG: std/threads/lock-order
    pthread_mutex_unlock(&forks[(i + 1) % 3]);
    pthread_mutex_unlock(&forks[i]);
#ifdef FIXED
    pthread_mutex_unlock(&waiter);
#endif
    return NULL;
}

int main(void) {
    pthread_t t[3];
    for (long i = 0; i < 3; i++)
        pthread_create(&t[i], NULL, dine, (void *)i);
    for (int i = 0; i < 3; i++)
        pthread_join(t[i], NULL);
}
