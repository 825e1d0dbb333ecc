// A literal is capitalised in place.
#include <ctype.h>

static void capitalise(char *word) {
    word[0] = toupper(word[0]); // BUG: std/memory/read-only-write
}

int main(void) {
#ifndef FIXED
    char *word = "hello";
#else
    char word[] = "hello";
#endif
    capitalise(word);
}
