// Each thread takes a lock of its own.
#include <pthread.h>

static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
static struct {
    long balance;
} account;

static void *deposit(void *lock) {
    pthread_mutex_lock(lock);
    account.balance += 10; // BUG: std/threads/data-race
    pthread_mutex_unlock(lock);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, deposit, &locks[0]);
#ifndef FIXED
    deposit(&locks[1]);
#else
    deposit(&locks[0]);
#endif
    pthread_join(t, NULL);
}
