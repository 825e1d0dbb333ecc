// An error path unlocks, and so does the exit.
#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t lock;

int main(int argc, char **argv) {
    pthread_mutex_lock(&lock);
    if (argc < 2) {
#ifndef FIXED
        pthread_mutex_unlock(&lock);
#endif
        goto out;
    }
    puts(argv[1]);
out:
    pthread_mutex_unlock(&lock); // BUG: std/threads/unlock-not-held
}
