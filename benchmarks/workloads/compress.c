/* Drives zlib: compresses made-up text at three levels and expands it again. Argument: rounds. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "zlib.h"

enum { SIZE = 1 << 20, WORDS = 2000 };

static unsigned next_random(void)
{
    static unsigned state = 1;
    state = state * 1664525u + 1013904223u;
    return state >> 8;
}

/* Words of a small vocabulary, the first ones more often, as in prose. */
static void write_text(unsigned char *text)
{
    for (size_t at = 0; at < SIZE;) {
        unsigned word = next_random() % WORDS;
        word = word * (next_random() % WORDS) / WORDS;
        for (unsigned letters = (word + 1) * 2654435761u; letters && at < SIZE; letters /= 26)
            text[at++] = (unsigned char)('a' + letters % 26);
        if (at < SIZE)
            text[at++] = ' ';
    }
}

int main(int argc, char **argv)
{
    uLong room = compressBound(SIZE);
    unsigned char *text = malloc(SIZE), *packed = malloc(room), *again = malloc(SIZE);
    if (!text || !packed || !again)
        abort();
    for (int round = argc > 1 ? atoi(argv[1]) : 4; round > 0; round--) {
        write_text(text);
        for (int level = 1; level <= 9; level += 4) {
            uLongf packed_size = room, size = SIZE;
            if (compress2(packed, &packed_size, text, SIZE, level) != Z_OK ||
                uncompress(again, &size, packed, packed_size) != Z_OK || memcmp(text, again, SIZE))
                abort();
            printf("level %d: %lu bytes, CRC %08lx\n", level, packed_size,
                   crc32(0, packed, (uInt)packed_size));
        }
    }
    free(text);
    free(packed);
    free(again);
    return 0;
}
