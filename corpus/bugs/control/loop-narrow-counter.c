// An unsigned char never reaches 256.
int main(void) {
    unsigned sum = 0;
#ifndef FIXED
    for (unsigned char c = 0; c < 256; c++) // BUG: std/control/stuck-loop
#else
    for (int c = 0; c < 256; c++)
#endif
        sum += c;
}
