#include <stdint.h>

int main(void) {
    int value = 0;
    uintptr_t handle = (uintptr_t)&value;
    *(int *)handle = 1; // ok: wild-pointer
    handle = 0x123450;
    *(int *)handle = 1; // report: wild-pointer
}
