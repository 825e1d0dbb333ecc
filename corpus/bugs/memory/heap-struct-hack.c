// The old one-element tail is allocated one short.
#include <stddef.h>
#include <stdlib.h>

struct name {
    int length;
    char text[1];
};

int main(void) {
    int n = 12;
#ifndef FIXED
    struct name *p = malloc(offsetof(struct name, text) + n);
#else
    struct name *p = malloc(offsetof(struct name, text) + n + 1);
#endif
    for (int i = 0; i < n; i++)
        p->text[i] = 'a';
    p->text[n] = 0; // BUG: std/memory/out-of-bounds
    free(p);
}
