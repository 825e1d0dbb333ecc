/* Takes, uses and gives back handles; every hundredth is used once too often. Argument: handles. */
#include <stdlib.h>

long take(long handle) { return handle; }
void touch(long handle) { (void)handle; }
void give(long handle) { (void)handle; }

int main(int argc, char **argv)
{
    long count = argc > 1 ? atol(argv[1]) : 1000;
    for (long i = 1; i <= count; i++) {
        long handle = take(i);
        touch(handle);
        give(handle);
        if (i % 100 == 0)
            touch(handle);
    }
    return 0;
}
