// A vector grows one push too late.
#include <stdlib.h>

struct vector {
    int *items;
    size_t used, room;
};

static void push(struct vector *v, int item) {
#ifndef FIXED
    if (v->used > v->room) {
#else
    if (v->used == v->room) {
#endif
        v->room *= 2;
        v->items = realloc(v->items, v->room * sizeof(int));
    }
    v->items[v->used++] = item; // BUG: std/memory/out-of-bounds
}

int main(void) {
    struct vector v = {malloc(2 * sizeof(int)), 0, 2};
    for (int i = 0; i < 9; i++)
        push(&v, i);
    free(v.items);
}
