// A reference is shared without being counted.
#include <stdio.h>
#include <stdlib.h>

struct object {
    int references, value;
};

static void release(struct object *o) {
    if (--o->references == 0)
        free(o);
}

int main(void) {
    struct object *a = calloc(1, sizeof *a), *b = a;
    a->references = 1;
#ifdef FIXED
    b->references++;
#endif
    release(a);
    printf("%d\n", b->value); // BUG: std/memory/use-after-free
#ifdef FIXED
    release(b);
#endif
}
