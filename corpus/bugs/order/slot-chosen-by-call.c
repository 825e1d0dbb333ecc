// The right side moves the left side's index.
static int table[4], used, calls;

static int reserve(void) {
    return ++used;
}
static int counted(int n) {
    calls++;
    return n;
}

int main(void) {
#ifndef FIXED
    table[used] = reserve(); // BUG: std/order/order-dependence
#else
    int slot = reserve();
    table[slot] = counted(1) - counted(2);
#endif
}
