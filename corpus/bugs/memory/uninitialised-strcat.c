// strcat appends to a fresh buffer.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *text = malloc(64);
#ifdef FIXED
    text[0] = 0;
#endif
    strcat(text, "first"); // BUG: std/memory/uninitialised-read
    free(text);
}
