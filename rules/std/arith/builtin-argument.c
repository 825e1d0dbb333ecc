static _Alignas(16) char bytes[32];

__attribute__((assume_aligned(16))) static void *block(int offset) {
    return bytes + offset; // report: builtin-argument
}

int main(void) {
    unsigned long high = 1ul << 32, none = 0;
    int count = __builtin_clzl(high) + __builtin_popcount(none); // ok: builtin-argument
    count += __builtin_ctzl(none); // report: builtin-argument
    count += __builtin_clz(high); // report: builtin-argument
    count += __builtin_clz(0); // report: builtin-argument
    char *text = __builtin_assume_aligned(bytes + 4, 16, 4); // ok: builtin-argument
    text = __builtin_assume_aligned(text, 8); // report: builtin-argument
    return block(1) == text && count;
}
