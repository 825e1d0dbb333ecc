// A flexible array member gets no room.
#include <stdlib.h>
#include <string.h>

struct packet {
    int length;
    char bytes[];
};

int main(void) {
#ifndef FIXED
    struct packet *p = malloc(sizeof *p);
#else
    struct packet *p = malloc(sizeof *p + 5);
#endif
    p->length = 5;
    memcpy(p->bytes, "hello", p->length); // BUG: std/memory/out-of-bounds
    free(p);
}
