/* A little of all that the rule library watches, with no bug. Argument: rounds. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER;
static long total;

static long square(long n) { return n * n; }

static void *work(void *rounds)
{
    for (long i = 0; i < *(long *)rounds; i++) {
        long *cell = malloc(sizeof *cell);
        FILE *file = fopen("/dev/null", "r");
        if (!cell || !file)
            exit(1);
        *cell = square(i % 7) + square(i % 5);
        pthread_mutex_lock(&outer);
        pthread_mutex_lock(&inner);
        total += *cell;
        pthread_mutex_unlock(&inner);
        pthread_mutex_unlock(&outer);
        free(cell);
        if (fclose(file))
            exit(1);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    long rounds = argc > 1 ? atol(argv[1]) : 1000;
    pthread_t thread;
    if (pthread_create(&thread, NULL, work, &rounds) || pthread_join(thread, NULL))
        return 1;
    work(&rounds);
    printf("%ld\n", total);
    return 0;
}
