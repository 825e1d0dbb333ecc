#include <pthread.h>
#include <unistd.h>

static pthread_mutex_t tidy, forgotten, busy;

static void *work(void *unused) {
    pthread_mutex_lock(&tidy); // ok: held-at-exit
    pthread_mutex_lock(&forgotten); // report: held-at-exit
    pthread_mutex_unlock(&tidy);
    return NULL;
}

static void *serve(void *unused) {
    pthread_mutex_lock(&busy); // ok: held-at-exit
    pause();
    return NULL;
}

int main(void) {
    pthread_t worker, server;
    pthread_create(&server, NULL, serve, NULL);
    pthread_create(&worker, NULL, work, NULL);
    pthread_join(worker, NULL);
    usleep(20000);
}
