/* Decodes an image, given in hexadecimal, to the number of channels that the argument names. */
#include <stdio.h>
#include <stdlib.h>

#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_PNG
#define STBI_ONLY_BMP
#define STBI_ONLY_TGA
#define STBI_NO_LINEAR
#define STBI_NO_STDIO
#include "stb_image.h"

int main(int count, char **words)
{
    static unsigned char file[4096];
    int size = 0, width, height, channels, wanted = count > 1 ? atoi(words[1]) : 0;
    while (scanf("%2hhx", &file[size]) == 1)
        size++;
    unsigned char *pixels = stbi_load_from_memory(file, size, &width, &height, &channels, wanted);
    if (!pixels) {
        puts(stbi_failure_reason());
        return 1;
    }
    printf("%d %d %d\n", width, height, channels);
    int row = width * (wanted ? wanted : channels);
    for (int at = 0; at < row * height; at++)
        printf("%02x%s", pixels[at], (at + 1) % row ? "" : "\n");
    return 0;
}
