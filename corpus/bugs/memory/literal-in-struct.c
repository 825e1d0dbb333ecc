// A default name is overwritten.
#include <string.h>

struct config {
    char *name;
};

int main(void) {
    struct config c = {"unnamed"};
#ifdef FIXED
    char room[8];
    c.name = room;
#endif
    strcpy(c.name, "new"); // BUG: std/memory/read-only-write
}
