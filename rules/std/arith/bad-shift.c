int main(void) {
    int bits = 31, negative = -4;
    unsigned result;
    result = 1u << bits; // ok: bad-shift
    result = negative >> 1; // ok: bad-shift
    result = 1 << bits; // report: bad-shift
    result = 1u << (bits + 1); // report: bad-shift
    result = 1 << 30 | 1u << 31; // ok: bad-shift
    result = 1 << 32; // report: bad-shift
    result = negative << 1; // report: bad-shift
}
