// A brightened colour is not clamped.
int main(void) {
    unsigned char pixel[] = {100, 200};
    for (int i = 0; i < 2; i++) {
        float bright = pixel[i] * 1.5f;
#ifdef FIXED
        bright = bright > 255.9f ? 255.9f : bright;
#endif
        pixel[i] = bright; // BUG: std/arith/float-conversion
    }
}
