// timeout: 0.5
int main(void) {
    unsigned sum = 0;
    for (int c = 0; c < 256; c++) // ok: stuck-loop
        sum += c;
    for (unsigned char c = 0; c < 256; c++) // report: stuck-loop
        sum += c;
}
