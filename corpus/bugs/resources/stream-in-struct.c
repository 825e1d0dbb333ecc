// A destructor forgets the stream.
#include <stdio.h>
#include <stdlib.h>

struct reader {
    FILE *in;
};

int main(void) {
    struct reader *r = malloc(sizeof *r);
    r->in = tmpfile(); // BUG: std/resources/leak
#ifdef FIXED
    r->in = freopen("/dev/null", "r", r->in);
    fclose(r->in);
#endif
    free(r);
}
