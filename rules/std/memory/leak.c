#include <stdlib.h>

struct node {
    struct node *next;
} *kept, *dropped;

int main(void) {
    kept = calloc(1, sizeof *kept); // ok: leak
    free(malloc(8)); // ok: leak
    dropped = malloc(sizeof *dropped); // report: leak
    dropped->next = calloc(1, sizeof *dropped); // ok: leak
    dropped = NULL;
}
