#include <limits.h>

int main(void) {
    int wide = 300, negative = -1, largest = INT_MAX;
    unsigned char byte;
    unsigned count = 1;
    byte = wide - 100; // ok: changed-value
    byte = (unsigned char)wide; // ok: changed-value
    byte = largest + wide; // ok: changed-value
    byte = wide; // report: changed-value
    return negative < count; // report: changed-value
}
