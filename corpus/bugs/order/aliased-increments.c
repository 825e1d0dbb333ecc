// Two pointers name one counter.
static int both(int *a, int *b) {
    return (*a)++ + (*b)++; // BUG: std/order/unsequenced
}

int main(void) {
    int n[2] = {0};
#ifndef FIXED
    both(n, n);
#else
    both(n, n + 1);
#endif
}
