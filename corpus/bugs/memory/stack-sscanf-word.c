// %s has no width.
#include <stdio.h>

int main(void) {
    char word[6];
#ifndef FIXED
    sscanf("overlong input", "%s", word); // BUG: std/memory/out-of-bounds
#else
    sscanf("overlong input", "%5s", word);
#endif
}
