// A thread's argument is freed before it runs.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void *work(void *argument) {
    printf("%d\n", *(int *)argument); // BUG: std/memory/use-after-free
    return NULL;
}

int main(void) {
    pthread_t t;
    int *job = calloc(1, sizeof *job);
#ifndef FIXED
    free(job);
#endif
    pthread_create(&t, NULL, work, job);
    pthread_join(t, NULL);
#ifdef FIXED
    free(job);
#endif
}
