// Threads get the address of the loop's variable.
#include <pthread.h>
#include <stdio.h>

static void *work(void *id) {
    printf("%d\n", *(int *)id); // BUG: std/threads/data-race
    return NULL;
}

int main(void) {
    pthread_t t[2];
    int ids[] = {0, 1}, i;
    for (i = 0; i < 2; i++) // BUG: std/threads/data-race
#ifndef FIXED
        pthread_create(&t[i], NULL, work, &i);
#else
        pthread_create(&t[i], NULL, work, &ids[i]);
#endif
    pthread_join(t[0], NULL);
    pthread_join(t[1], NULL);
}
