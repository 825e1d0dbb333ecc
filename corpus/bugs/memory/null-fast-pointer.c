// The fast pointer of a list of odd length runs off.
struct node {
    struct node *next;
};

int main(void) {
    struct node c = {0}, b = {&c}, a = {&b}, *fast = &a;
#ifndef FIXED
    while (fast)
#else
    while (fast && fast->next)
#endif
        fast = fast->next->next; // BUG: std/memory/null-dereference
}
