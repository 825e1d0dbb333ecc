// A callback's context is freed while it is registered.
#include <stdlib.h>

static void (*handler)(void *);
static void *context;

static void count(void *counter) {
    ++*(int *)counter; // BUG: std/memory/use-after-free
}

int main(void) {
    context = calloc(1, sizeof(int));
    handler = count;
    handler(context);
    free(context);
#ifdef FIXED
    handler = NULL;
#endif
    if (handler)
        handler(context);
}
