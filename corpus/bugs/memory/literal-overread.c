// A fixed length is copied from a shorter literal.
#include <string.h>

static void set_name(char *field, const char *name) {
#ifndef FIXED
    memcpy(field, name, 16); // BUG: std/memory/out-of-bounds
#else
    strncpy(field, name, 16);
#endif
}

int main(void) {
    char field[16];
    set_name(field, "bob");
}
