// flags: -lz
#include <zlib.h>

static unsigned char output[100];

static z_stream *with_room(z_stream *stream) {
    stream->next_out = output;
    stream->avail_out = sizeof output;
    return stream;
}

int main(void) {
    z_stream packing = {0}, unpacking = {0}, copy;
    deflate(with_room(&packing), Z_NO_FLUSH); // report: deflate-without-init
    deflateInit(&packing, 6);                 // ok: deflate-leak
    deflateInit(&packing, 9);                 // report: init-twice
    inflate(&packing, Z_NO_FLUSH);            // report: inflate-without-init
    deflateCopy(&copy, &packing);             // report: deflate-leak
    deflate(&packing, Z_FINISH);
    deflate(&packing, Z_NO_FLUSH); // report: deflate-after-finish
    deflateEnd(&packing);
    deflate(&packing, Z_FINISH); // report: use-after-end

    inflateInit(&unpacking);         // report: inflate-leak
    inflate(&unpacking, Z_NO_FLUSH); // report: buffers
    deflateEnd(&unpacking);

    gzFile unfinished = gzopen("/dev/null", "w"); // report: file-leak
    gzFile file = gzopen("/dev/null", "r");
    gzclose_r(unfinished);
    gzclose(file);
    gzeof(file); // report: use-after-close
}
