#include <pthread.h>

static pthread_mutex_t mine, theirs, third;
static pthread_cond_t changed;

static void *work(void *unused) {
    if (pthread_mutex_trylock(&mine) == 0)
        pthread_mutex_unlock(&mine); // ok: unlock-not-held
    pthread_mutex_unlock(&theirs); // report: unlock-not-held
    return NULL;
}

int main(void) {
    pthread_t other;
    pthread_mutex_lock(&theirs);
    pthread_create(&other, NULL, work, NULL);
    pthread_join(other, NULL);
    pthread_mutex_unlock(&mine); // report: unlock-not-held
    pthread_cond_timedwait(&changed, &third, &(struct timespec){0}); // report: unlock-not-held
}
