// A union's number is taken for its string.
#include <stdio.h>

struct value {
    int is_text;
    union {
        long number;
        const char *text;
    } as;
};

int main(void) {
    struct value v = {0, {.number = 123456789}};
#ifdef FIXED
    if (v.is_text)
#endif
        puts(v.as.text); // BUG: std/memory/wild-pointer
}
