/* Inflates a stream, given in hexadecimal. The arguments say how much is read and written at once. */
#include <stdio.h>
#include <stdlib.h>

#include "zlib.h"

int main(int count, char **words)
{
    static unsigned char input[4096], output[1024];
    static z_stream stream;
    unsigned size = 0;
    while (scanf("%2hhx", &input[size]) == 1)
        size++;
    if (count < 3 || inflateInit(&stream) != Z_OK)
        return 2;
    unsigned reading = (unsigned)atoi(words[1]), writing = (unsigned)atoi(words[2]);
    int status = Z_OK;
    while (status == Z_OK) {
        unsigned left = size - (unsigned)stream.total_in;
        stream.next_in = input + stream.total_in;
        stream.avail_in = left < reading ? left : reading;
        stream.next_out = output;
        stream.avail_out = writing;
        status = inflate(&stream, Z_NO_FLUSH);
        fwrite(output, 1, writing - stream.avail_out, stdout);
    }
    printf("\n%d %s\n", status, stream.msg ? stream.msg : "");
    return 0;
}
