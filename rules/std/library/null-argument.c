#include <stdlib.h>
#include <string.h>
#include <time.h>

__attribute__((nonnull(2))) static void note(const char *prefix, const char *text) {}

int main(void) {
    char line[8], *none = getenv("no such name");
    memcpy(line, "", 0); // ok: null-argument
    memcpy(line, none, 0); // report: null-argument
    time((time_t *)none); // ok: null-argument
    note(none, line); // ok: null-argument
    note(line, none); // report: null-argument
}
