// const is cast away from a table.
#ifndef FIXED
static const int limits[2] = {1, 2};
#else
static int limits[2] = {1, 2};
#endif

static void raise_limit(const int *limit) {
    *(int *)limit = 9; // BUG: std/memory/read-only-write
}

int main(void) {
    raise_limit(limits);
}
