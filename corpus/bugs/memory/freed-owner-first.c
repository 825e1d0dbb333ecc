// A struct is freed before its member.
#include <stdlib.h>
#include <string.h>

struct text {
    size_t length;
    size_t room;
    char *bytes;
};

static void destroy(struct text *t) {
#ifndef FIXED
    free(t);
#endif
    free(t->bytes); // BUG: std/memory/use-after-free
#ifdef FIXED
    free(t);
#endif
}

int main(void) {
    struct text *t = malloc(sizeof *t);
    t->bytes = strdup("x");
    destroy(t);
}
