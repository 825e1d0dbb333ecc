// A formatted message is never freed.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>

static void say(int n) {
    char *message;
    asprintf(&message, "%d items", n); // BUG: std/memory/leak
    puts(message);
#ifdef FIXED
    free(message);
#endif
}

int main(void) {
    say(1);
    say(2);
}
