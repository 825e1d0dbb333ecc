/* Correct by the specification: blocks, locks, atomics and tasks. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

struct node { struct node *next; int value; };

static int fibonacci(int n)
{
    int a, b;
    if (n < 2)
        return n;
#pragma omp task shared(a) untied
    a = fibonacci(n - 1);
#pragma omp task shared(b) if (n > 4)
    b = fibonacci(n - 2);
#pragma omp taskwait
    return a + b;
}

static void tasks(void)
{
    int x, y = 0, z = 0, a[12], deep = 0, sum = 0, result, i;
    struct node *list = NULL;
    for (i = 0; i < 6; i++) {
        struct node *fresh = malloc(sizeof *fresh);
        *fresh = (struct node){list, i};
        list = fresh;
    }
#pragma omp parallel
#pragma omp single
    {
        result = fibonacci(8);
#pragma omp task depend(out : x)
        x = 1;
#pragma omp task depend(in : x) depend(out : y)
        y = x + 1;
#pragma omp task depend(in : x) depend(out : a[0 : 2])
        a[1] = x + 2;
#pragma omp task depend(inout : x) depend(in : y, a[ : 2])
        x = y + a[1];
#pragma omp task depend(iterator(k = 0 : 1), inout : a[k])
        z = a[1];
#pragma omp taskwait
#pragma omp taskgroup
        {
#pragma omp task
            {
#pragma omp task
                deep = x;
            }
        }
#pragma omp taskloop grainsize(2) firstprivate(z)
        for (i = 0; i < 12; i++) {
            if (i == 20)
                continue;
            a[i] = deep + i + z;
        }
#pragma omp taskloop reduction(+ : sum)
        for (int k = 0; k < 12; k++)
            sum += a[k];
        for (struct node *at = list; at; at = at->next) {
            int pair[2] = {at->value, 1};
#pragma omp task
            at->value = pair[0] + pair[1];
        }
    }
#pragma omp parallel master taskloop num_tasks(3) shared(a)
    for (int k = 0; k < 12; k++)
        a[k]++;
    while (list) {
        struct node *next = list->next;
        sum += list->value;
        free(list);
        list = next;
    }
    printf("%d %d %d %d\n", result, x, sum, a[11]);
}

int main(void)
{
    int slots[3], plain = 0, named = 0, locked = 0, nested = 0, bins[2] = {0}, tickets = 0;
    int left, right, data, flag = 0, seen = 0, lead, total = 0;
    double weight = 1;
    omp_lock_t lock;
    omp_nest_lock_t nest;
    omp_set_num_threads(3);
    omp_init_lock(&lock);
    omp_init_nest_lock(&nest);
#pragma omp parallel reduction(+ : total)
    {
        int me = omp_get_thread_num(), ticket, *block, ready = 0;
        slots[me] = me;
#pragma omp barrier
#pragma omp critical
        plain += slots[(me + 1) % 3];
#pragma omp critical(other)
        {
            named++;
        }
        while (!omp_test_lock(&lock))
            ;
        locked++;
        omp_unset_lock(&lock);
        omp_set_nest_lock(&nest);
        omp_set_nest_lock(&nest);
        omp_unset_nest_lock(&nest);
        nested++;
        omp_unset_nest_lock(&nest);
#pragma omp atomic
        bins[me % 2] += slots[me] + 1;
#pragma omp atomic update
        weight = weight * 2;
#pragma omp atomic capture
        ticket = tickets++;
        total += ticket;
#pragma omp atomic capture
        { ticket = tickets; tickets += 0; }
#pragma omp single copyprivate(block)
        block = calloc(3, sizeof *block);
        block[me] = ticket;
#pragma omp sections
        {
            left = plain;
#pragma omp section
#pragma omp critical
            right = named;
        }
#pragma omp master
        {
            lead = left + right;
            free(block);
        }
#pragma omp masked filter(1)
        {
            data = 42;
#pragma omp flush
#pragma omp atomic write
            flag = 1;
        }
        while (me == 2 && !ready) {
#pragma omp atomic read
            ready = flag;
#pragma omp flush
        }
        if (me == 2)
            seen = data;
    }
#pragma omp parallel sections lastprivate(left) firstprivate(lead)
    {
#pragma omp section
        right = lead;
#pragma omp section
        left = lead + 1;
    }
    omp_destroy_lock(&lock);
    omp_destroy_nest_lock(&nest);
    printf("%d %d %d %d %d %g %d %d\n", left, right, locked, nested, bins[0], weight, seen, total);
    tasks();
    return 0;
}
