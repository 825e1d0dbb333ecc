// A list is walked through the node just freed.
#include <stdlib.h>

struct node {
    int value;
    struct node *next;
};

int main(void) {
    struct node *head = calloc(1, sizeof *head), *next;
    for (struct node *n = head; n; n = next) {
#ifdef FIXED
        next = n->next;
#endif
        free(n);
#ifndef FIXED
        next = n->next; // BUG: std/memory/use-after-free
#endif
    }
}
