// A result is read before the join.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static void *work(void *result) {
    *(int *)result = 42; // BUG: std/threads/data-race
    return NULL;
}

int main(void) {
    pthread_t t;
    int *result = calloc(1, sizeof *result);
    pthread_create(&t, NULL, work, result);
#ifndef FIXED
    printf("%d\n", *result); // BUG: std/threads/data-race
#endif
    pthread_join(t, NULL);
    printf("%d\n", *result);
    free(result);
}
