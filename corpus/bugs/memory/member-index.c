// A stack's array runs into its own count.
#include <stdlib.h>

struct stack {
    int items[4];
    int limit, top;
};

int main(void) {
    struct stack *s = calloc(1, sizeof *s);
#ifndef FIXED
    while (s->top <= 4)
#else
    while (s->top < 4)
#endif
        s->items[s->top++] = 1; // BUG: std/memory/out-of-bounds
    free(s);
}
