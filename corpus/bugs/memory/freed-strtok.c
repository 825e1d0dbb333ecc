// A token points into a freed line.
#include <stdlib.h>
#include <string.h>

int main(void) {
    char *line = strdup("key=value"), *key = strtok(line, "=");
#ifdef FIXED
    key = strdup(key);
#endif
    free(line);
    int same = strcmp(key, "key") == 0; // BUG: std/memory/use-after-free
#ifdef FIXED
    free(key);
#endif
    return !same;
}
