// Two halves of an array share an element.
#include <pthread.h>

static char cells[9];

static void *fill(void *start) {
    char *from = start;
#ifndef FIXED
    for (int i = 0; i <= 4; i++)
#else
    for (int i = 0; i < 4; i++)
#endif
        from[i] = 1; // BUG: std/threads/data-race
    return NULL;
}

int main(void) {
    pthread_t t;
    pthread_create(&t, NULL, fill, cells);
    fill(cells + 4);
    pthread_join(t, NULL);
}
