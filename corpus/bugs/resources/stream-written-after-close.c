// A last message goes to a closed log.
#include <stdio.h>

static FILE *log_file;

static void note(const char *text) {
    fprintf(log_file, "note: %s\n", text); // BUG: std/resources/use-after-close
}

int main(void) {
    log_file = fopen("/dev/null", "w");
    note("start");
    fclose(log_file);
#ifdef FIXED
    log_file = stdout;
#endif
    note("end");
}
