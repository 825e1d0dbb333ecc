// A sequence number passes the largest int.
#include <limits.h>

struct connection {
    int sequence;
    short small;
};

int main(void) {
    struct connection c = {INT_MAX - 1, SHRT_MAX};
    c.small++;
    for (int i = 0; i < 2; i++)
#ifdef FIXED
        if (c.sequence < INT_MAX)
#endif
            c.sequence++; // BUG: std/arith/signed-overflow
}
