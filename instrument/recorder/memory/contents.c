/* Logging bytes and whole objects, by which `debug` compares two runs.
   model/contents.py describes the records. */
#include "objects.h"

struct text {
    word field, piece, count;
};

static void put(struct text *text, char character)
{
    text->piece |= (word)(unsigned char)character << 8 * text->count;
    if (++text->count == 8 || !character) {
        __fl_log_pair(text->field, text->piece);
        text->piece = text->count = 0;
    }
}

static void put_digit(struct text *text, word digit)
{
    put(text, "0123456789abcdef"[digit & 15]);
}

static void put_number(struct text *text, word number)
{
    for (int shift = (63 - __builtin_clzl(number | 1)) / 4 * 4; shift >= 0; shift -= 4)
        put_digit(text, number >> shift);
    put(text, ' ');
}

void __fl_log_bytes(word field, word place, word detail, word address, word size)
{
    struct text text = {field, 0, 0};
    put_number(&text, place);
    put_number(&text, detail);
    put_number(&text, size);
    for (word at = 0; at < smaller(size, __fl_most_bytes_logged); at++) {
        put_digit(&text, ((const unsigned char *)address)[at] >> 4);
        put_digit(&text, ((const unsigned char *)address)[at]);
    }
    put(&text, 0);
}

/* A bad range is left for the library to crash on. */
void __fl_log_range(word field, word argument, word address, word size)
{
    if ((long)size > 0 && address >= NULL_PAGES &&
        __fl_is_mapped(address, smaller(size, __fl_most_bytes_logged), 0))
        __fl_log_bytes(field, address, argument, address, size);
}

/* Of the library call that is about to be made. One that `rearranges` reads what it writes. */
void __fl_log_ranges_read(word field, int rearranges)
{
    const struct watch *watch = watch_of(current());
    for (const struct span *span = watch->spans; span < watch->spans + watch->span_count; span++) {
        word access = span->mode & __fl_mode_mask;
        if (access != __fl_access_free && (access != __fl_access_write || rearranges))
            __fl_log_range(field, argument_of(span->mode), span->address, span->size);
    }
}

/* The writes that __fl_settle has just found to have happened. */
void __fl_log_settled(word field)
{
    const struct watch *watch = watch_of(current());
    for (int at = 0; at < watch->awaited_count; at++) {
        const struct awaited *each = &watch->awaited[at];
        word size = each->size;
        if (each->width) {
            word length = __fl_length(each->address, each->provenance, size, each->width);
            size = smaller(length + 1, size) * each->width;
        }
        __fl_log_range(field, (word)each->argument, each->address, size);
    }
}

/* `field` is the first of four. */
void __fl_log_object(word field, word provenance)
{
    if (!(provenance >> 32) || !is_alive(provenance))
        return;
    const struct record *record = record_of(provenance);
    __fl_log_pair(field, record->start);
    __fl_log_pair(field + 1, record->end - record->start);
    __fl_log_pair(field + 2, record->kind <= __fl_object_kind_stack ? record->serial + 1ul : 0);
    __fl_log_pair(field + 3, record->kind == __fl_object_kind_heap ? 0 : record->site);
}

/* A block that a library has just handed over, and at most `filled` bytes of it. */
void __fl_log_block(word object_field, word bytes_field, word pointer, word filled)
{
    word provenance = __fl_guess(pointer);
    __fl_log_object(object_field, provenance);
    if (provenance)
        __fl_log_range(bytes_field, 0, pointer, smaller(filled, record_of(provenance)->end - pointer));
}
