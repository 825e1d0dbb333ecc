// A pointer is kept in an int.
#include <stdint.h>
#include <stdio.h>

int main(void) {
    int value = 3;
#ifndef FIXED
    unsigned handle = (uintptr_t)&value;
#else
    uintptr_t handle = (uintptr_t)&value;
#endif
    printf("%d\n", *(int *)(uintptr_t)handle); // BUG: std/memory/wild-pointer
}
