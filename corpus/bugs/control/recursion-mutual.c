// Logging reports its own failure.
static void fail(int depth);

static void log_line(int depth) {
#ifdef FIXED
    if (depth < 3)
#endif
        fail(depth + 1); // BUG: std/control/runaway-recursion
}

static void fail(int depth) {
    log_line(depth); // BUG: std/control/runaway-recursion
}

int main(void) {
    fail(0);
}
