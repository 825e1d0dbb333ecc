// A locked function calls another.
#include <pthread.h>

static pthread_mutex_t lock;

static void log_size(void) {
    pthread_mutex_lock(&lock); // BUG: std/threads/double-lock
    pthread_mutex_unlock(&lock);
}

int main(void) {
    pthread_mutexattr_t kind;
    pthread_mutexattr_init(&kind);
#ifdef FIXED
    pthread_mutexattr_settype(&kind, PTHREAD_MUTEX_RECURSIVE);
#endif
    pthread_mutex_init(&lock, &kind);
    pthread_mutex_lock(&lock);
    log_size();
    pthread_mutex_unlock(&lock);
}
