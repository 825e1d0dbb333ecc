/* Drives stb_image_resize, a floating-point filter, on a half-black picture. Argument: rounds. */
#include <stdio.h>
#include <stdlib.h>

#define STB_IMAGE_RESIZE_IMPLEMENTATION
#include "stb_image_resize.h"

enum { SMALL = 300, LARGE = 470, CHANNELS = 3, BYTES = SMALL * SMALL * CHANNELS };

int main(int argc, char **argv)
{
    static unsigned char small[BYTES], large[LARGE * LARGE * CHANNELS];
    for (unsigned i = BYTES / 2; i < BYTES; i++)
        small[i] = (unsigned char)(i * i / 4099);
    for (int round = argc > 1 ? atoi(argv[1]) : 30; round > 0; round--)
        if (!stbir_resize_uint8(small, SMALL, SMALL, 0, large, LARGE, LARGE, 0, CHANNELS) ||
            !stbir_resize_uint8(large, LARGE, LARGE, 0, small, SMALL, SMALL, 0, CHANNELS))
            abort();
    unsigned hash = 0;
    for (unsigned i = 0; i < BYTES; i++)
        hash = hash * 31 + small[i];
    printf("%08x\n", hash);
    return 0;
}
