#include <stdlib.h>
#include <string.h>

struct record { char tag; long key; int list[2]; unsigned bits : 3; };
struct __attribute__((packed)) wire { char tag; int length, list[2]; struct record inner; };
typedef int __attribute__((aligned(1))) loose;
struct holder { struct record *record; struct wire *wire; };

__attribute__((no_sanitize("alignment"))) static int meant(int *at) {
    return *at; // ok: misaligned
}

static void *at(char *bytes, int offset) { return bytes + offset; }

int main(void) {
    char *bytes = calloc(64, 1);
    int sum = meant(at(bytes, 1));
    struct holder held = {at(bytes, 4), at(bytes, 2)};
    struct wire *wire = held.wire;
    memcpy(&sum, at(bytes, 1), sizeof sum); // ok: misaligned
    sum += *(int *)(bytes + 4); // ok: misaligned
    sum += *(loose *)(bytes + 1) + ((loose *)(bytes + 1))[1]; // ok: misaligned
    sum += wire->length + wire->list[1] + *(wire->list + 1); // ok: misaligned
    sum += held.wire->inner.list[0] + *&held.wire->length; // ok: misaligned
    sum += *(int *)(bytes + 1); // report: misaligned
    ((short *)at(bytes, 1))[2] = 0; // report: misaligned
    // says: 4 past a multiple of 8
    sum += held.record->tag; // report: misaligned
    sum += ((struct record *)at(bytes, 4))->list[1]; // report: misaligned
    ((struct record *)at(bytes, 2))->bits = 0; // report: misaligned
    struct record copy = *(struct record *)at(bytes, 1); // report: misaligned
    free(bytes);
    return sum + copy.tag;
}
