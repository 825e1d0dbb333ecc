// strcpy shifts a string onto itself.
#include <string.h>

static void strip(char *text) {
#ifndef FIXED
    strcpy(text, text + 2); // BUG: std/memory/overlapping-copy
#else
    memmove(text, text + 2, strlen(text + 2) + 1);
#endif
}

int main(void) {
    char option[] = "--verbose";
    strip(option);
}
