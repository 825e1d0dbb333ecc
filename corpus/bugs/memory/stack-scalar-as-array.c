// One variable is passed where two are filled.
static void bounds(int *out) {
    out[0] = 1;
    out[1] = 9; // BUG: std/memory/out-of-bounds
}

int main(void) {
#ifndef FIXED
    int low;
    bounds(&low);
#else
    int both[2];
    bounds(both);
#endif
}
