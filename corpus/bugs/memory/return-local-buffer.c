// A function returns its own buffer.
#include <stdio.h>
#include <string.h>

static char *greeting(void) {
#ifndef FIXED
    char text[16];
#else
    static char text[16];
#endif
    char *result = strcpy(text, "hello");
    return result;
}

int main(void) {
    putchar(greeting()[0]); // BUG: std/memory/use-after-scope
}
