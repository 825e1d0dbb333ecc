// A scale is negative.
int main(int argc, char **argv) {
    int value = 64, scale = argc - 3;
#ifndef FIXED
    value >>= scale; // BUG: std/arith/bad-shift
#else
    value = scale < 0 ? value << -scale : value >> scale;
#endif
}
