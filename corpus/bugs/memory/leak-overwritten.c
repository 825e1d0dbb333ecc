// A setting is replaced without freeing the old one.
#include <stdlib.h>
#include <string.h>

static char *title;

static void set_title(const char *text) {
#ifdef FIXED
    free(title);
#endif
    title = strdup(text); // BUG: std/memory/leak
}

int main(void) {
    set_title("a");
    set_title("b");
    set_title("c");
}
