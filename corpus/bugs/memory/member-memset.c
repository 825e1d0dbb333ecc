// One member is cleared with the struct's size.
#include <string.h>

struct session {
    char key[16];
    long expires;
};

int main(void) {
    static struct session s;
#ifndef FIXED
    memset(s.key, 0, sizeof s); // BUG: std/memory/out-of-bounds
#else
    memset(&s, 0, sizeof s);
#endif
}
