// An operand is changed by the other's call.
#include <stdio.h>

static int total = 1;

static int add(int n) {
    total += n;
    return n;
}

int main(void) {
#ifndef FIXED
    int sum = total + add(5); // BUG: std/order/order-dependence
#else
    int sum = add(5) ? total : 0;
#endif
    printf("%d\n", sum);
}
