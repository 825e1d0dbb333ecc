#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int guarded, unguarded;

static void *count(void *unused) {
    pthread_mutex_lock(&lock);
    guarded++; // ok: data-race
    pthread_mutex_unlock(&lock);
    unguarded++; // report: data-race
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_create(&other, NULL, count, NULL);
    count(NULL);
    pthread_join(other, NULL);
    unguarded = 0; // ok: data-race
}
