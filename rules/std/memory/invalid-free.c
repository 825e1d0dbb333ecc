#include <stdlib.h>

int main(void) {
    char local[8], *text = malloc(8);
    free(NULL); // ok: invalid-free
    free(text + 1); // report: invalid-free
    free(text); // ok: invalid-free
    text = local;
    free(text); // report: invalid-free
}
