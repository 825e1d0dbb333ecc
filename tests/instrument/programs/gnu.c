/* flags: -std=gnu17 */
#include <stdio.h>
#include <stdlib.h>

#define LARGER(a, b) ({ __typeof__(a) x = (a), y = (b); x > y ? x : y; })
typedef int four __attribute__((vector_size(16)));
void exists_nowhere(void);
static void announce(int *n) { printf("cleanup %d\n", *n); }
static inline __attribute__((always_inline)) int twice(int n) { return 2 * n; }

static int machine(const char *code)
{
    static void *const steps[] = {&&add, &&times, &&stop};
    int value = 1;
    goto *steps[*code++ - '0'];
    for (;;) {
    add:
        value += 3;
        goto *steps[*code++ - '0'];
    }
times:
    value *= 2;
    goto *steps[*code++ - '0'];
stop:
    return value;
}

static int duff(int count)
{
    int rounds = (count + 3) / 4, done = 0;
    switch (count % 4) {
    case 0: do { done++;
            __attribute__((fallthrough));
    case 3:      done++;
    case 2:      done++;
    case 1:      done++;
            } while (--rounds > 0);
    }
    return done;
}

int main(int argc, char **argv)
{
    __label__ found;
    __attribute__((cleanup(announce))) int watched = 4, other = watched + 1;
    four v = {1, 2, argc, 4};
    __int128 wide = (__int128)1 << 100;
    int table[8] = {[2 ... 5] = 9}, *room = __builtin_alloca(sizeof(int)), out;
    __auto_type fallback = argv[1] ?: "none";
    v += v;
    v[1]++;
    *room = LARGER(argc, LARGER(table[3], 2));
    __asm__("lea 1(%q1), %0" : "=r"(out) : "r"(*room));
    if (0 && argc)
        exists_nowhere();
#pragma GCC unroll 2
    for (int i = 0; i < 9; i++)
        other += ({ if (i == 2) continue; if (i == 5) goto found; twice(i); });
found:
    switch (out) {
    case 1 ... 20:
        printf("%d %d %d %s\n", v[1] + v[2], (int)(wide >> 98), out, fallback);
    }
    printf("%d %d %d\n", machine("01102"), duff(7), __builtin_expect(other, 0) > 1);
    return __builtin_choose_expr(__builtin_constant_p(3), 0, (void)0);
}
