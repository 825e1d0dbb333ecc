// An embedded link is freed, not its container.
#include <stddef.h>
#include <stdlib.h>

struct link {
    struct link *next;
};
struct task {
    long id;
    struct link link;
};

int main(void) {
    struct task *t = calloc(1, sizeof *t);
    struct link *l = &t->link;
#ifndef FIXED
    free(l); // BUG: std/memory/invalid-free
#else
    struct task *owner = (struct task *)((char *)l - offsetof(struct task, link));
    owner->id = 1;
    free(owner);
#endif
}
