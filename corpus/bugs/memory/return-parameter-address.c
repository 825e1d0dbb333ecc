// An iterator points into a by-value parameter.
struct pair {
    int items[2];
};

#ifndef FIXED
static void first(struct pair p, int **out) {
    *out = p.items;
}
#else
static void first(struct pair *p, int **out) {
    *out = p->items;
}
#endif

int main(void) {
    struct pair p = {{1, 2}};
    int *item;
#ifndef FIXED
    first(p, &item);
#else
    first(&p, &item);
#endif
    *item = 0; // BUG: std/memory/use-after-scope
}
