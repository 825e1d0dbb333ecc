// strncat's limit is taken for the buffer's size.
#include <string.h>

int main(void) {
    char text[8] = "abc";
    const char *tail = "defghijk";
#ifndef FIXED
    strncat(text, tail, sizeof text); // BUG: std/memory/out-of-bounds
#else
    strncat(text, tail, sizeof text - strlen(text) - 1);
#endif
}
