// A table without buckets.
#include <stddef.h>

struct table {
    size_t buckets;
};

int main(void) {
    struct table t = {0};
    size_t hash = 12345;
#ifdef FIXED
    t.buckets = 8;
#endif
    hash %= t.buckets; // BUG: std/arith/division-by-zero
}
