/* Real code: writes a PNG with stb_image_write and decodes it again and again. Argument: rounds. */
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_ONLY_PNG
#include "stb_image.h"
#include "stb_image_write.h"

enum { SIDE = 256, CHANNELS = 3 };

int main(int argc, char **argv)
{
    static unsigned char picture[SIDE * SIDE * CHANNELS];
    for (size_t i = 0; i < sizeof picture; i++)
        picture[i] = (unsigned char)(i * i / 4099);
    int size, width, height, channels;
    unsigned char *png = stbi_write_png_to_mem(picture, SIDE * CHANNELS, SIDE, SIDE, CHANNELS, &size);
    unsigned long sum = 0;
    for (int round = argc > 1 ? atoi(argv[1]) : 100; round > 0; round--) {
        unsigned char *pixels = stbi_load_from_memory(png, size, &width, &height, &channels, 4);
        if (!pixels)
            exit(1);
        sum += pixels[round % SIDE * SIDE * 4];
        stbi_image_free(pixels);
    }
    free(png);
    printf("%lu\n", sum);
    return 0;
}
