// A negative double becomes a size.
static unsigned pixels(double width) {
#ifdef FIXED
    if (width <= -1)
        return 0;
#endif
    return (unsigned)width; // BUG: std/arith/float-conversion
}

int main(void) {
    pixels(-0.5);
    pixels(-20);
}
