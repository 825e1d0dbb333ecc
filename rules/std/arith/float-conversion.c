int main(void) {
    double bright = 255.9;
    unsigned char pixel;
    pixel = bright; // ok: float-conversion
    pixel = bright + 1; // report: float-conversion
    pixel = 200;
    pixel *= 0.5; // ok: float-conversion
    pixel *= 3.0; // report: float-conversion
}
