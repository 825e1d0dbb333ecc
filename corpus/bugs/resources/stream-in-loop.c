// Only the last stream is closed.
#include <stdio.h>

int main(void) {
    FILE *log = NULL;
    for (int i = 0; i < 3; i++) {
#ifdef FIXED
        if (log)
            fclose(log);
#endif
        log = fopen("/dev/null", "a"); // BUG: std/resources/leak
        fputs("entry\n", log);
    }
    fclose(log);
}
