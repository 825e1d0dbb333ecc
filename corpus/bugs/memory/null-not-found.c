// A failed search is used.
#include <stdio.h>

struct entry {
    int key, value;
    struct entry *next;
};

static struct entry *find(struct entry *e, int key) {
    while (e && e->key != key)
        e = e->next;
    return e;
}

int main(void) {
    struct entry only = {1, 10}, *e = find(&only, 2);
#ifdef FIXED
    if (e)
#endif
        printf("%d\n", e->value); // BUG: std/memory/null-dereference
}
