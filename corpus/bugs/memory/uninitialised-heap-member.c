// A constructor forgets a member.
#include <stdio.h>
#include <stdlib.h>

struct account {
    char kind;
    long balance;
    int frozen;
};

int main(void) {
    struct account *a = malloc(sizeof *a);
    a->kind = 'c';
    a->balance = 0;
#ifdef FIXED
    a->frozen = 0;
#endif
    struct account copy = *a;
    if (copy.frozen) // BUG: std/memory/uninitialised-read
        puts("frozen");
    free(a);
}
