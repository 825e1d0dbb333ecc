// Two arguments read from one cursor.
#include <stdio.h>

struct reader {
    const char *at;
};

static int next(struct reader *r) {
    return *r->at++;
}
static int peek(struct reader *r) {
    return *r->at;
}

int main(void) {
    struct reader r = {"xy"};
#ifndef FIXED
    printf("%c %c\n", next(&r), next(&r)); // BUG: std/order/order-dependence
#else
    printf("%c %c\n", peek(&r), peek(&r));
#endif
}
