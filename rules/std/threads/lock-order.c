#include <pthread.h>

static pthread_mutex_t a, b, c, d, gate;

static void release(pthread_mutex_t *first, pthread_mutex_t *second) {
    pthread_mutex_unlock(first);
    pthread_mutex_unlock(second);
}

static void *backwards(void *unused) {
    pthread_mutex_lock(&b);
    pthread_mutex_trylock(&a); // ok: lock-order
    release(&a, &b);
    pthread_mutex_lock(&gate);
    pthread_mutex_lock(&d);
    pthread_mutex_lock(&c); // ok: lock-order
    release(&c, &d);
    pthread_mutex_unlock(&gate);
    pthread_mutex_lock(&b);
    pthread_mutex_lock(&a); // report: lock-order
    release(&a, &b);
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_mutex_lock(&a);
    pthread_mutex_lock(&b);
    release(&b, &a);
    pthread_mutex_lock(&gate);
    pthread_mutex_lock(&c);
    pthread_mutex_lock(&d);
    release(&d, &c);
    pthread_mutex_unlock(&gate);
    pthread_create(&other, NULL, backwards, NULL);
    pthread_join(other, NULL);
}
