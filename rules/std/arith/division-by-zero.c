int main(void) {
    int total = 7, count = 0;
    int none = count / total; // ok: division-by-zero
    return total / count + none; // report: division-by-zero
}
