// A mapping is read after munmap.
#include <stddef.h>
#include <sys/mman.h>

int main(void) {
    char *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
#ifndef FIXED
    munmap(page, 4096);
#endif
    int first = page[0]; // BUG: std/memory/wild-pointer
#ifdef FIXED
    munmap(page, 4096);
#endif
    return first;
}
