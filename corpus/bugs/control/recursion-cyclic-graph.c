// A walk does not mark what it has seen.
struct node {
    struct node *next;
    int seen;
};

static void visit(struct node *n) {
    if (n->seen)
        return;
#ifdef FIXED
    n->seen = 1;
#endif
    visit(n->next); // BUG: std/control/runaway-recursion
}

int main(void) {
    struct node a = {0}, b = {&a};
    a.next = &b;
    visit(&a);
}
