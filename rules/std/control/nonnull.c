#include <stddef.h>

__attribute__((nonnull(1), nonnull(3))) static void some(char *a, char *b, char *c) {}
__attribute__((nonnull)) static void all(int count, char *text) {}

__attribute__((returns_nonnull)) static char *same(char *text) {
    return text; // report: nonnull
}

int main(void) {
    char *none = NULL, *text = "text";
    some(text, none, text); // ok: nonnull
    all(0, same(text)); // ok: nonnull
    some(none, text, text); // report: nonnull
    // says: argument 3
    some(text, text, NULL); // report: nonnull
    all(1, 0); // report: nonnull
    same(none);
}
