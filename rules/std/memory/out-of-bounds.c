#include <stdlib.h>
#include <string.h>

struct user {
    char name[4];
    int id;
};

int main(void) {
    int *a = calloc(4, sizeof *a), *end = a + 4;
    end[-1] = 1; // ok: out-of-bounds
    end[0] = 1; // report: out-of-bounds
    int last = a[4] * 0; // ok: out-of-bounds
    last += a[-1] * 0; // report: out-of-bounds
    last += a[40] * 0; // report: out-of-bounds
    struct user u;
    strcpy(u.name, "ann"); // ok: out-of-bounds
    strcpy(u.name, "anna"); // report: out-of-bounds
    free(a);
    return last;
}
