/* Correct by the specification: jumps, cancellation, and forms that hooks could break. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct tally { unsigned bits : 4; long sum; char *at; };

#pragma omp declare simd
static double half(double x) { return x / 2; }

static inline void scale(int n, int m, double rows[n][m], const double by)
{
    register int i;
#pragma omp parallel for if (n > 1) schedule(runtime)
    for (i = n - 1; i >= 0; --i)
#pragma omp simd
        for (int j = 0; j < m; j = j + 1)
            rows[i][j] = half(rows[i][j]) * by;
}

static int first_of(const char *text)
{
    int found = -1;
#pragma omp parallel shared(found)
    {
        char *own = strdup(text);
#pragma omp for schedule(dynamic)
        for (size_t i = 0; i < strlen(text); i++) {
            if (own[i] == 'x') {
#pragma omp atomic write
                found = (int)i;
#pragma omp cancel for
            }
#pragma omp cancellation point for
        }
        free(own);
#pragma omp barrier
#pragma omp cancel parallel
    }
    return found;
}

static void sort(int *a, int n)
{
    if (n < 2)
        return;
    int spare[n], left = 0, right = n / 2;
#pragma omp task final(n < 8) mergeable
    sort(a, n / 2);
#pragma omp task default(none) firstprivate(a, n)
    sort(a + n / 2, n - n / 2);
#pragma omp taskwait
    for (int k = 0; k < n; k++)
        spare[k] = right == n || (left < n / 2 && a[left] < a[right]) ? a[left++] : a[right++];
    memcpy(a, spare, sizeof spare);
}

int main(void)
{
    double rows[3][4];
    char text[8] = "abcdefg";
    struct tally tally = {0, 0, text};
    int numbers[20], best = 0, steps = 0, grouped = 0, i, j;
    omp_set_num_threads(2);
#ifdef __clang__
#pragma omp parallel for collapse(2)
#else
#pragma omp parallel loop collapse(2)
#endif
    for (i = 0; i < 3; i++)
        for (j = 0; j < 4; j++)
            rows[i][j] = i + j;
    scale(3, 4, rows, 6);
#pragma omp parallel for reduction(max : best)
    for (i = 0; i < 20; i++) {
        static const int primes[] = {7, 11};
        int tries = 0;
    again:
        switch (i % 3) {
        case 0:
            if (!tries++)
                goto again;
            break;
        default:
#pragma omp critical
            steps++;
        }
        numbers[i] = i * primes[0] % 20;
        if (numbers[i] > best)
            best = numbers[i];
    }
    if (best)
#pragma omp parallel
    {
        char *mine;
#pragma omp atomic
        tally.bits += 2;
#pragma omp atomic
        tally.sum = abs(numbers[1]) + tally.sum;
#pragma omp atomic capture
        mine = tally.at++;
        *mine = '-';
#pragma omp single nowait
        sort(numbers + 2, 18);
#pragma omp single
#pragma omp taskgroup task_reduction(+ : grouped)
        for (int k = 0; k < 4; k++)
#pragma omp task in_reduction(+ : grouped)
            grouped += k;
    }
    else
        steps = -1;
    printf("%g %d %d %d %d\n", rows[2][3], best, steps, first_of("abcxdef"), numbers[19]);
    printf("%d %ld %s %d\n", tally.bits, tally.sum, text, grouped);
    return 0;
}
