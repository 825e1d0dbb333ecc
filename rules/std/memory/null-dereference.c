#include <stddef.h>

struct node {
    int value;
    struct node *next;
};

int main(void) {
    struct node last = {1, NULL}, *n = &last;
    n = n->next; // ok: null-dereference
    return n->value; // report: null-dereference
}
