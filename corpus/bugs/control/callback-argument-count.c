// A table holds a handler with more parameters.
typedef void (*handler)(int);

static void on_key(int key) {}
#ifndef FIXED
static void on_click(int x, int y) {}
#else
static void on_click(const int x) {}
#endif

int main(void) {
    handler table[] = {on_key, (handler)on_click};
    for (int i = 0; i < 2; i++)
        table[i](1); // BUG: std/control/wrong-call-type
}
