// A counter is stepped and assigned.
#include <stdio.h>

int main(void) {
    int slot = 3;
#ifndef FIXED
    slot = slot++ % 4; // BUG: std/order/unsequenced
#else
    slot = (slot + 1) % 4;
#endif
    printf("%d\n", slot);
}
