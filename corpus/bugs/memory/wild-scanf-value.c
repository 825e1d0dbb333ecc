// scanf gets the value, not the address.
#include <stdio.h>

int main(void) {
    long age = 1000000;
#ifndef FIXED
    sscanf("42", "%ld", age); // BUG: std/memory/wild-pointer
#else
    sscanf("42", "%ld", &age);
#endif
}
