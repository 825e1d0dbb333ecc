/* Formats the second argument as the first one says. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define STB_SPRINTF_IMPLEMENTATION
#define STB_SPRINTF_NOUNALIGNED
#include "stb_sprintf.h"

int main(int count, char **words)
{
    static char text[600];
    if (count < 3)
        return 2;
    char conversion = words[1][strlen(words[1]) - 1];
    if (conversion == 's')
        stbsp_sprintf(text, words[1], words[2]);
    else if (strchr("feg", conversion))
        stbsp_sprintf(text, words[1], atof(words[2]));
    else
        stbsp_sprintf(text, words[1], atoi(words[2]));
    puts(text);
    return 0;
}
