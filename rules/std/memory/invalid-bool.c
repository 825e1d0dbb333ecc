#include <stdbool.h>
#include <string.h>

struct options { bool quiet, fast; };

int main(void) {
    struct options options, *pointer = &options;
    union { bool flag; unsigned char byte; } both = {.byte = 255};
    int count = 0;
    memcpy(&options, "\1\2", 2);
    count += pointer->quiet; // ok: invalid-bool
    // says: holds 2
    count += pointer->fast; // report: invalid-bool
    return both.flag && count; // report: invalid-bool
}
