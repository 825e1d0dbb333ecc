#include <limits.h>

int main(void) {
    int wide = 300, negative = -1, largest = INT_MAX;
    unsigned char byte;
    unsigned count = 1;
    byte = wide - 100; // ok: changed-value
    byte = (unsigned char)wide; // ok: changed-value
    byte = largest + wide; // ok: changed-value
    byte = wide; // report: changed-value
    struct { unsigned small : 3; int sign : 2; } bits = {7, .sign = -2}; // ok: changed-value
    __typeof__(bits) cut = {.sign = 2}; // report: changed-value
    bits.sign = negative; // ok: changed-value
    // says: is 8, but becomes 0 as unsigned int:3
    bits.small++; // report: changed-value
    bits.small = count + 8; // report: changed-value
    return negative < count; // report: changed-value
}
