int main(void) {
    double bright = 255.9;
    unsigned char pixel;
    pixel = bright; // ok: float-conversion
    pixel = bright + 1; // report: float-conversion
}
