// A high byte is shifted into the sign.
#include <stdint.h>
#include <stdio.h>

int main(void) {
    unsigned char bytes[] = {0xca, 0xfe};
#ifndef FIXED
    uint32_t word = bytes[0] << 24; // BUG: std/arith/bad-shift
#else
    uint32_t word = (uint32_t)bytes[0] << 24;
#endif
    printf("%x\n", word);
}
