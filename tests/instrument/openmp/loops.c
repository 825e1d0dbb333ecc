/* Correct by the specification: loops and the data that they share or copy. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#define PRAGMA(words) _Pragma(#words)
#define EACH(i, n) PRAGMA(omp parallel for num_threads(3)) for (int i = 0; i < (n); i++)
#define N 24

struct range { int low, high; };
static void widen(struct range *into, const struct range *other)
{
    if (other->low < into->low) into->low = other->low;
    if (other->high > into->high) into->high = other->high;
}
#pragma omp declare reduction(span : struct range : widen(&omp_out, &omp_in)) \
    initializer(omp_priv = {1000, -1000})

int counter, scratch[2];
static int own = 5;
#pragma omp threadprivate(own)

static void orphaned(int *to, const int *from, int n)
{
    int i, twice;
#pragma omp for private(twice) schedule(guided)
    for (i = 0; i < n; i++) {
        twice = 2 * from[n - 1 - i];
        to[i] = twice;
    }
}

static void copies(int n)
{
    int a[N], last, i, j, t, base = 7, *p, *end, table[3] = {1, 2, 3}, room[n], step = 0;
    int *heap = malloc(N * sizeof *heap), bins[4] = {0}, *more = calloc(6, sizeof *more);
    long sum = 0;
#pragma omp parallel for default(none) shared(a, heap) private(t, p, room) \
    firstprivate(base, table) lastprivate(last, end) schedule(dynamic, 2)
    for (i = 0; i < N; i++) {
        p = &t;
        room[0] = table[i % 3];
        *p = base + i + room[0];
        last = a[i] = heap[i] = t;
        end = &a[i];
        if (i % 2)
            continue;
        heap[i]++;
    }
#pragma omp parallel for collapse(2) reduction(+ : sum, bins, more[2 : 3])
    for (i = 0; i < 4; i++) {
        for (j = n; j > 0; j -= 1) {
            sum += a[i * j];
            bins[i]++;
            more[2 + j % 3] += i;
        }
    }
#pragma omp parallel for reduction(+ : sum) private(scratch)
    for (counter = 0; counter < N; counter++) {
        scratch[1] = heap[counter];
        sum += scratch[1];
    }
#pragma omp parallel for simd reduction(+ : sum) linear(step : 1) simdlen(4)
    for (p = heap; p < heap + N; p++)
        sum += *p * step++;
#pragma omp simd private(t)
    for (j = 0; j < N; j++) {
        t = a[j];
        a[j] = t + 1;
    }
    printf("%d %d %ld %d %d %d %d\n", last, *end, sum, bins[3], more[3], step, j);
    free(heap);
    free(more);
}

int main(void)
{
    int a[N], b[N], c[N], order = 0, i;
    struct range all = {1000, -1000};
    omp_set_num_threads(3);
    copies(5);
    EACH(k, N) a[k] = k;
    for (int round = 0; round < 3; round++) {
#pragma omp parallel copyin(own)
        {
            own++;
            orphaned(b, a, N);
#pragma omp for schedule(static) nowait
            for (i = 0; i < N; i++)
                c[i] = b[N - 1 - i];
#pragma omp for schedule(static)
            for (i = 0; i < N; i++)
                a[i] = c[i] % 11 + own;
        }
    }
#pragma omp parallel for ordered schedule(static, 1)
    for (i = 0; i < N; i++) {
#pragma omp ordered
        order = (order * 3 + a[i]) % 1000;
    }
#pragma omp parallel for ordered(1) schedule(static, 1)
    for (i = 1; i < N; i++) {
#pragma omp ordered depend(sink : i - 1)
        a[i] += a[i - 1];
#pragma omp ordered depend(source)
    }
#pragma omp parallel for reduction(span : all) num_threads(6)
    for (i = 0; i < N; i++)
        widen(&all, &(struct range){a[i], a[i]});
    omp_set_max_active_levels(2);
#pragma omp parallel for num_threads(2)
    for (i = 0; i < 4; i++) {
        int row[6], total = 0;
#pragma omp parallel for num_threads(2) reduction(+ : total)
        for (int j = 0; j < 6; j++)
            total += row[j] = a[i * 6 + j];
        b[i] = total + row[5];
    }
    printf("%d %d %d %d %d\n", order, own, all.low, all.high, b[3]);
    return 0;
}
