// continue skips the unlock.
#define _GNU_SOURCE
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

int main(void) {
    for (int i = 0; i < 3; i++) {
        pthread_mutex_lock(&lock); // BUG: std/threads/double-lock
#ifndef FIXED
        if (i == 1)
            continue;
#endif
        pthread_mutex_unlock(&lock);
    }
}
