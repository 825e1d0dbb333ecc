// One end of a pipe stays open.
#include <stdio.h>
#include <unistd.h>

int main(void) {
    int ends[2];
    pipe(ends); // BUG: std/resources/leak
    write(ends[1], "x", 1);
    close(ends[1]);
#ifdef FIXED
    fclose(fdopen(ends[0], "r"));
#endif
}
