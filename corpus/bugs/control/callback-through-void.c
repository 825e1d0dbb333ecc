// A callback kept as void * comes back with another result.
static float ratio(void) {
    return 0.5f;
}

int main(void) {
    void *slot = ratio;
#ifndef FIXED
    ((long (*)(void))slot)(); // BUG: std/control/wrong-call-type
#else
    ((float (*)(void))slot)();
#endif
}
