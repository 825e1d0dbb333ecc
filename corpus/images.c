// Writes one picture in each format of stb_image_write, and reads it back with stb_image.
#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#include "stb_image.h"
#include "stb_image_write.h"

enum { WIDTH = 45, HEIGHT = 31, CHANNELS = 3 };

static void decode(const char *path, int wanted) {
    int width, height, channels;
    unsigned long sum = 0;
    unsigned char *pixels = stbi_load(path, &width, &height, &channels, wanted);
    if (!pixels)
        exit(1);
    for (int i = 0; i < width * height * wanted; i++)
        sum = sum * 31 + pixels[i];
    printf("%s %dx%dx%d %lx\n", path, width, height, channels, sum);
    stbi_image_free(pixels);
}

int main(void) {
    static unsigned char bytes[WIDTH * HEIGHT * CHANNELS];
    static float floats[sizeof bytes];
    for (size_t i = 0; i < sizeof bytes; i++) {
        bytes[i] = i * i / 97 % 256;
        floats[i] = bytes[i] / 100.0f;
    }
    stbi_write_png("a.png", WIDTH, HEIGHT, CHANNELS, bytes, WIDTH * CHANNELS);
    stbi_write_bmp("a.bmp", WIDTH, HEIGHT, CHANNELS, bytes);
    stbi_write_tga("a.tga", WIDTH, HEIGHT, CHANNELS, bytes);
    stbi_write_jpg("a.jpg", WIDTH, HEIGHT, CHANNELS, bytes, 80);
    stbi_write_hdr("a.hdr", WIDTH, HEIGHT, CHANNELS, floats);
    const char *paths[] = {"a.png", "a.bmp", "a.tga", "a.jpg", "a.hdr"};
    for (int i = 0; i < 5; i++)
        for (int wanted = 1; wanted <= 4; wanted++)
            decode(paths[i], wanted);
}
