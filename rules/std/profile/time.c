// says: microseconds in nap: 1
#include <unistd.h>

static void nap(int depth) {
    if (depth > 0)
        nap(depth - 1);
    else
        usleep(100000);
}

int main(void) {
    nap(2);
}
