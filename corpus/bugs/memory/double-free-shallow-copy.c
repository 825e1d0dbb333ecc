// Two structs share one string.
#include <stdlib.h>
#include <string.h>

struct person {
    char *name;
};

int main(void) {
    struct person a = {strdup("ann")}, b = a;
#ifdef FIXED
    b.name = strdup(a.name);
#endif
    free(a.name);
    free(b.name); // BUG: std/memory/double-free
}
