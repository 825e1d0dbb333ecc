static int stack[] = {1, 2, 3, 4, 5, 6}, top = 6;

static int pop(void) {
    return stack[--top];
}

int main(void) {
    int result;
    result = pop() && pop(); // ok: order-dependence
    result = pop() + pop(); // ok: order-dependence
    result = pop() - pop(); // report: order-dependence
}
