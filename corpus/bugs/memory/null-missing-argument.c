// argv[1] is not there.
#include <stdlib.h>

int main(int argc, char **argv) {
#ifdef FIXED
    if (argc > 1)
#endif
        return atoi(argv[1]); // BUG: std/memory/null-dereference
}
