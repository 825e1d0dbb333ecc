/* Expressions whose type or lifetime a careless temporary would change. */
#include <complex.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

struct bits { unsigned small : 3; int sign : 2; bool flag : 1; };
struct __attribute__((packed)) tight { char c; long l; };
struct row { int cells[3]; };
static struct row make(int n) { return (struct row){{n, n + 1, n + 2}}; }
static int sum(const int *cells, int n) { return n ? cells[0] + sum(cells + 1, n - 1) : 0; }
static void nothing(void) {}
static void also_nothing(void) { return nothing(); }
static long total(int count, ...)
{
    va_list list, copy;
    va_start(list, count);
    va_copy(copy, list);
    long result = (long)va_arg(copy, int);
    while (count--)
        result += va_arg(list, int);
    va_end(copy);
    va_end(list);
    return result;
}

int main(int argc, char **argv)
{
    struct bits b = {7, -1, 0};
    struct tight t = {1, 2};
    int n = argc + 2, *literal = (int[]){n, n * 2, 5}, grid[n][n + 1], (*line)[n + 1] = grid;
    const struct row *kept = &(const struct row){{n, 8, 9}};
    char text[] = "abc", *none = argc > 5 ? argv[0] : 0;
    _Atomic int counter = 1;
    volatile int noisy = 2;
    double complex z = 1 + 2 * I;
    struct { int x; } first = {n}, second = {first.x + 1};
    b.small++;
    b.flag++;
    t.l += b.small - 1 < 0;
    printf("%d %d %d %ld\n", b.small, (b.small = 1) - 2 < 0, b.flag, t.l);
    grid[1][2] = 7;
    line++;
    printf("%d %zu %zu\n", (*line)[2], sizeof grid, sizeof n++);
    printf("%d %d %d\n", sum(literal, 3), sum(make(4).cells, 3), kept->cells[0] + second.x);
    counter += noisy++;
    atomic_fetch_add(&counter, 2);
    z *= z;
    argc > 9 ? nothing() : also_nothing();
    printf("%d %d %g %s %d\n", counter, noisy, creal(z), text, none == NULL);
    printf("%s %zu %ld\n", _Generic(text[0] + 1, int: "int", default: "other"),
           offsetof(struct tight, l), total(3, 1, 2, 3));
    printf("%d %c %s\n", 1[literal], "xyz"[n - 2], __func__);
    return (int)strlen(text);
}
