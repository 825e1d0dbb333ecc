// An index through a pointer lands in the next table.
int first[16], second[64];

static void set(int *table, int at) {
    table[at] = 1; // BUG: std/memory/out-of-bounds
}

int main(void) {
    set(second, 40);
#ifndef FIXED
    set(first, 40);
#else
    set(first, 15);
#endif
}
