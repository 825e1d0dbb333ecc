// A static buffer is too short for a date.
#include <stdio.h>

static const char *date(int year) {
#ifndef FIXED
    static char text[10];
#else
    static char text[11];
#endif
    sprintf(text, "%d-01-01", year); // BUG: std/memory/out-of-bounds
    return text;
}

int main(void) {
    date(2024);
}
