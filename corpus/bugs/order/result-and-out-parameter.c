// A length is passed beside the call that sets it.
#include <stdio.h>

static const char *word(int *length) {
    *length = 2;
    return "hi";
}

int main(void) {
    int length = 0;
#ifndef FIXED
    printf("%s %d\n", word(&length), length); // BUG: std/order/order-dependence
#else
    const char *text = word(&length);
    printf("%s %d\n", text, length);
#endif
}
