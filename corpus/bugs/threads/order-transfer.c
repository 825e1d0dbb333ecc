// Transfers lock their accounts in opposite orders.
#include <pthread.h>
#include <unistd.h>

static struct account {
    pthread_mutex_t lock;
} accounts[2] = {{PTHREAD_MUTEX_INITIALIZER}, {PTHREAD_MUTEX_INITIALIZER}};

static void transfer(int from, int to) {
#ifndef FIXED
    int first = from, second = to;
#else
    int first = from < to ? from : to, second = from + to - first;
#endif
    pthread_mutex_lock(&accounts[first].lock);
    pthread_mutex_lock(&accounts[second].lock); // BUG: std/threads/lock-order
    pthread_mutex_unlock(&accounts[second].lock);
    pthread_mutex_unlock(&accounts[first].lock);
}

static void *refund(void *unused) {
    usleep(50000);
    transfer(1, 0);
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, refund, NULL);
    transfer(0, 1);
    pthread_join(t, NULL);
}
