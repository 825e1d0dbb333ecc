// A pointer is used before it is aimed.
int main(void) {
    int value = 0, *p;
#ifdef FIXED
    p = &value;
#endif
    *p = 4; // BUG: std/memory/uninitialised-read
    return value != 4;
}
