// A list's head is dropped.
#include <stdlib.h>
#include <string.h>

struct node {
    struct node *next;
    char *name;
} *head;

static void push(void) {
    struct node *n = malloc(sizeof *n); // BUG: std/memory/leak
    n->name = strdup("n");
    n->next = head;
    head = n;
}

int main(void) {
    for (int i = 0; i < 5; i++)
        push();
#ifndef FIXED
    head = NULL;
#endif
}
