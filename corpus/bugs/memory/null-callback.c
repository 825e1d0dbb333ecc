// An optional callback is called.
struct hooks {
    void (*done)(int);
};

int main(void) {
    struct hooks h = {0};
#ifdef FIXED
    if (h.done)
#endif
        h.done(1); // BUG: std/memory/null-dereference
}
