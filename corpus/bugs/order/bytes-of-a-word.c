// A cursor is stepped twice in one expression.
#include <stdio.h>

int main(void) {
    const unsigned char bytes[] = {1, 2}, *p = bytes;
#ifndef FIXED
    int word = *p++ << 8 | *p++; // BUG: std/order/unsequenced
#else
    int word = *p++ && *p++;
#endif
    printf("%d\n", word);
}
