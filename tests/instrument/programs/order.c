/* C leaves these orders open; the program must still do what its compiler would have done. */
#include <stdio.h>

static int k = 1, cells[4];
static int bump(void) { return ++k; }
static int say(int n) { printf("%d ", n); return n; }
static int three(int a, int b, int c) { return a * 100 + b * 10 + c; }

int main(void)
{
    printf("%d\n", three(say(1), say(2), say(3)));
    printf("%d\n", say(4) - say(5) * say(6));
    cells[k] = bump();
    cells[say(0)] += say(7);
    printf("%d %d %d\n", cells[0], cells[1], cells[2]);
    printf("%d\n", k + bump());
    printf("%d\n", three(k, bump(), k));
    return 0;
}
