/* Each line that names a rule breaks it, however the threads are scheduled. */
#include <omp.h>
#include <stdlib.h>

int counted, phased, named, mixed, sectioned, tasked, unawaited, undeclared, dynamic, sink[8];
int early[2];

static void races(void)
{
    int local = 0;
#pragma omp parallel for
    for (int i = 0; i < 8; i++)
        counted++; /* data-race */
#pragma omp parallel
    {
        int me = omp_get_thread_num();
        local = me; /* data-race */
#pragma omp barrier
        if (me) phased = 1; else sink[0] = phased; /* data-race */
#pragma omp barrier
#pragma omp for nowait
        for (int i = 0; i < 2; i++) early[i] = 1; sink[1 + me] = early[1 - me]; /* data-race */
    }
#pragma omp parallel
    if (omp_get_thread_num()) { _Pragma("omp critical(a)") named++; } else { _Pragma("omp critical(b)") named++; } /* data-race */
#pragma omp parallel
    if (omp_get_thread_num()) { _Pragma("omp atomic") mixed++; } else mixed = 5; /* data-race */
#pragma omp parallel sections
    {
        sectioned = 1; _Pragma("omp section") sectioned = 2; /* data-race */
    }
#pragma omp parallel for schedule(dynamic)
    for (int i = 0; i < 4; i++)
        dynamic += i; /* data-race */
#pragma omp parallel
#pragma omp single
    for (int i = 0; i < 2; i++) {
#pragma omp task
        tasked++; /* data-race */
    }
#pragma omp parallel
#pragma omp single
    {
        _Pragma("omp task") unawaited = 1; sink[3] = unawaited; /* data-race */
    }
}

static void memory(int n)
{
    int *heap = malloc(4 * sizeof *heap), stack[4], own[2], bins[2] = {0}, unset = 1;
    int other[4] = {0}, *p = other;
#pragma omp parallel for
    for (int i = 0; i <= n; i++) {
        heap[i] = i; /* out-of-bounds */
        stack[i] = i; /* out-of-bounds */
    }
#pragma omp parallel private(own, unset) firstprivate(p)
    {
        int me = omp_get_thread_num();
        own[n - 2] = 1; /* out-of-bounds */
        sink[me] = p[n]; /* out-of-bounds */
        sink[me] = unset > 0; /* uninitialised-read */
    }
#pragma omp parallel
#pragma omp single
    {
#pragma omp atomic
        bins[n - 2]++; /* out-of-bounds */
        free(heap);
#pragma omp task
        sink[0] = heap[1]; /* use-after-free */
    }
}

int main(void)
{
    omp_set_num_threads(2);
    races();
    memory(4);
    return 0;
}
