// timeout: 0.5
#define _GNU_SOURCE
#include <pthread.h>

static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_mutex_t plain = PTHREAD_MUTEX_INITIALIZER;

int main(void) {
    pthread_mutex_lock(&recursive);
    pthread_mutex_lock(&recursive); // ok: double-lock
    pthread_mutex_lock(&checked);
    pthread_mutex_lock(&checked); // report: double-lock
    pthread_mutex_lock(&plain);
    pthread_mutex_trylock(&plain); // ok: double-lock
    pthread_mutex_lock(&plain); // report: double-lock
}
