// A local node stays linked in a global list.
#include <stdio.h>

struct node {
    int value;
    struct node *next;
} *head;

static void with_node(int value) {
    struct node n = {value, head};
    head = &n;
#ifdef FIXED
    head = n.next;
#endif
}

int main(void) {
    with_node(4);
    if (head)
        printf("%d\n", head->value); // BUG: std/memory/use-after-scope
}
