// flags: -lz
// All of this is legal.
#include <zlib.h>

static void round_trip(void) {
    unsigned char text[] = "text", packed[100], back[100];
    z_stream stream = {0}, copy;
    deflateEnd(&stream);
    if (deflateInit(&stream, 99) != Z_OK)
        deflateInit2(&stream, 6, Z_DEFLATED, 15, 8, Z_DEFAULT_STRATEGY);
    for (int i = 0; i < 2; i++) {
        deflateReset(&stream);
        stream.next_in = text, stream.avail_in = sizeof text;
        stream.next_out = packed, stream.avail_out = sizeof packed;
        deflate(&stream, Z_NO_FLUSH); // ok: deflate-after-finish
        deflateCopy(&copy, &stream);
        do
            stream.avail_out = 1;
        while (deflate(&stream, Z_FINISH) == Z_OK);
        deflateEnd(&copy);
    }
    uInt size = stream.total_out;
    deflateEnd(&stream);
    deflateEnd(&stream);

    if (inflateReset(&stream) != Z_OK)
        inflateInit(&stream);
    stream.next_in = 0, stream.avail_in = 0;
    stream.next_out = back, stream.avail_out = sizeof back;
    inflate(&stream, Z_NO_FLUSH);
    inflateCopy(&copy, &stream);
    inflateEnd(&stream);
    copy.next_in = packed, copy.avail_in = size;
    inflate(&copy, Z_FINISH);
    inflateEnd(&copy);
}

int main(void) {
    for (int i = 0; i < 3; i++) {
        round_trip();
        gzclose(gzopen("/no/such/file", "r"));
        gzFile file = gzopen("/dev/null", "w");
        gzputs(file, "text");
        if (gzclose_r(file) == Z_STREAM_ERROR)
            gzclose_w(file);
    }
    gzopen("/dev/null", "r"); // ok: file-leak
    return 1;                 // A program that fails need not tidy up.
}
