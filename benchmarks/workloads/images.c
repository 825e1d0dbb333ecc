/* Drives stb_image: writes a picture as PNG and as JPEG, and decodes both. Argument: rounds. */
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_NO_SIMD
#include "stb_image.h"
#include "stb_image_write.h"

enum { SIDE = 384, CHANNELS = 3, BYTES = SIDE * SIDE * CHANNELS };

struct file {
    unsigned char bytes[2 * BYTES];
    int size;
};

static void append(void *context, void *data, int size)
{
    struct file *file = context;
    memcpy(file->bytes + file->size, data, (size_t)size);
    file->size += size;
}

static unsigned decoded_hash(const struct file *file)
{
    int width, height, channels;
    unsigned char *pixels =
        stbi_load_from_memory(file->bytes, file->size, &width, &height, &channels, CHANNELS);
    if (!pixels)
        abort();
    unsigned hash = 0;
    for (int i = 0; i < BYTES; i += 7)
        hash = hash * 31 + pixels[i];
    stbi_image_free(pixels);
    return hash;
}

int main(int argc, char **argv)
{
    static unsigned char picture[BYTES];
    static struct file png, jpeg;
    for (unsigned i = 0; i < BYTES; i++) {
        unsigned x = i / CHANNELS % SIDE, y = i / CHANNELS / SIDE;
        picture[i] = (unsigned char)((x * x + y * y * (1 + i % CHANNELS)) / 211);
    }
    stbi_write_png_to_func(append, &png, SIDE, SIDE, CHANNELS, picture, SIDE * CHANNELS);
    stbi_write_jpg_to_func(append, &jpeg, SIDE, SIDE, CHANNELS, picture, 90);
    unsigned hash = 0;
    for (int round = argc > 1 ? atoi(argv[1]) : 60; round > 0; round--)
        hash = hash * 31 + decoded_hash(&png) + decoded_hash(&jpeg);
    printf("%d and %d bytes, hash %08x\n", png.size, jpeg.size, hash);
    return 0;
}
