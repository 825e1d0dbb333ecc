#include <string.h>

int main(void) {
    char text[] = "abcdefgh";
    memcpy(text, text + 4, 4); // ok: overlapping-copy
    memmove(text, text + 1, 4); // ok: overlapping-copy
    memcpy(text, text + 1, 4); // report: overlapping-copy
}
