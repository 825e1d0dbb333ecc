// Two nodes keep only each other.
#include <stdlib.h>

struct node {
    struct node *other;
} *kept;

static void pair(void) {
    struct node *a = malloc(sizeof *a); // BUG: std/memory/leak
    a->other = malloc(sizeof *a); // BUG: std/memory/leak
    a->other->other = a;
#ifdef FIXED
    kept = a;
#endif
}

int main(void) {
    pair();
}
