// A stack machine subtracts two pops.
#include <stdio.h>

static int stack[] = {7, 2}, top = 2;

static int pop(void) {
    return stack[--top];
}

int main(void) {
#ifndef FIXED
    int difference = pop() - pop(); // BUG: std/order/order-dependence
#else
    int right = pop(), difference = pop() - right;
#endif
    printf("%d\n", difference);
}
