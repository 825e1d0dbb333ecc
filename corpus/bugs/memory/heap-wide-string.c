// A wide string is measured in characters.
#include <stdlib.h>
#include <wchar.h>

int main(void) {
    const wchar_t *text = L"wide";
#ifndef FIXED
    wchar_t *copy = malloc(wcslen(text) + 1);
#else
    wchar_t *copy = malloc((wcslen(text) + 1) * sizeof *copy);
#endif
    wcscpy(copy, text); // BUG: std/memory/out-of-bounds
    free(copy);
}
