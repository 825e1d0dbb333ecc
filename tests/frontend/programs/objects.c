#include <stdarg.h>
#include <stddef.h>

struct point { int x, y; };
struct shape { const char *name; union { struct { short w, h; }; double radius; }; int sides[4]; };
typedef struct node node;
struct node { node *next; int (*visit)(node *); };
typedef int row[];

extern int later[];
int later[5];
int counted[] = { 1, 2, [7] = 3, 4 };
int ranged[] = { [2 ... 5] = 1 };
struct point elided[] = { 1, 2, 3, 4, 5 }, braced[] = { { 1 }, { .y = 2 } };
char text[] = "abc", wrapped[] = { "abcd" }, names[][4] = { "a", "b", "c" };
const char *words[] = { "a", "b" };
int grid[][2] = { 1, 2, 3 };
row three = { 1, 2, 3 };
#define TEN 0, 1, 2, 3, 4, 5, 6, 7, -8, 0x9,
#define ROWS { 1, 2 }, { 3 }, { 4, 5, }, { 6 }, { 7 }, { 8 }, { 9 }, { 0 },
int table[] = { TEN TEN TEN TEN TEN TEN TEN };
struct point pairs[] = { TEN TEN TEN TEN TEN TEN TEN };
int rows[][2] = { ROWS ROWS ROWS ROWS ROWS ROWS ROWS ROWS ROWS };

void lengths(void)
{
    later, counted, ranged, elided, braced, text, wrapped, names, words, grid, three;
    table, pairs, rows, (int[]){ 1, 2 }, __func__;
}

void pointers(int *p, const int *c, void *v, volatile char *w, int a[const 3], int f(void), int n)
{
    p + 1, 1 + p, p - c, *c, 2[p], &p, &grid, grid[1], *grid + 1, &*v, a, f, *f, (**f)();
    n ? p : c, n ? p : 0, n ? NULL : c, n ? v : c, n ? w : v, n ? (void *) 1 : p, n ? text : "x";
    n ? lengths : 0, n ? (void) 0 : lengths(), p ?: c, (0, text);
}

void members(const struct shape *s, struct shape t, node *n)
{
    &s->w, s->radius, s->sides, &s->sides[1], t.name, &t.h, n->next->visit(n), (t = *s).w;
    (struct point){ .x = 1 }.x, &(struct point){ 0 };
}

void variable_lengths(int n, int m[n][n], int *count, ...)
{
    int a[n], b[2][n], (*p)[n] = b, c[*count], d[sizeof(struct point)];
    va_list list;
    a, b, p, *p, c, d, m, m[0], sizeof a;
    va_start(list, count);
    va_arg(list, char *), va_arg(list, struct point).x;
    va_end(list);
}

typedef int name;
void shadows(void)
{
    name: { long name = 1, other = name * 2; other; }
    { enum { name }; name + 1; }
    { struct point; struct point { char x; } p; p.x; }
    name after = 0;
    for (float name = 0; name < 1; name++) name * 2;
    if (after) goto name;
}

int (*returns_function(char name))(long) { name + 0; return 0; }
void calls(void) { returns_function(1)(2); }
