#include <stdlib.h>

int main(void) {
    char *text = malloc(8);
    free(text); // ok: double-free
    text = malloc(8);
    free(text); // ok: double-free
    free(text); // report: double-free
}
