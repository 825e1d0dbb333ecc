int main(void) {
    double bright = 255.9;
    unsigned char pixel;
    pixel = bright; // ok: float-conversion
    pixel = bright + 1; // report: float-conversion
    pixel = (int)1e10; // report: float-conversion
    pixel = (int)(0.5 * 400); // ok: float-conversion
    pixel *= 0.5; // ok: float-conversion
    pixel *= 3.0; // report: float-conversion
}
