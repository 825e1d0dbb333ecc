/* The arguments that a format of printf or scanf asks for.

   `all` holds a call's arguments, and `kinds` has for each a letter, counted from `a`, for its label
   of `argument_given`. `list` is the place of a va_list among them, or 0. `width` is the size of the
   format's characters. */
#include "objects.h"

#define NO_LIMIT (~(word)0)
#define KIND_OF(name) __fl_argument_given_##name

enum { MOST_LISTED = 64, NONE = -1 };

struct format {
    word at, width;
    int next; /* the argument that an unnumbered conversion takes, from 0 */
};

struct conversion {
    unsigned letter;
    int value, width_from, precision_from; /* arguments, or NONE */
    word limit;                            /* printf's precision, or scanf's width */
    word size;                             /* of an integer with these length letters; 16 for L */
    int allocates;
};

struct arguments {
    const struct __fl_pointer *values;
    const char *kinds; /* NULL if they come from a va_list */
    int count, first;  /* `first` is the first one's number in the call */
};

static unsigned peek(const struct format *format)
{
    return format->width == 1 ? *(unsigned char *)format->at : *(four_bytes *)format->at;
}

static unsigned take(struct format *format)
{
    unsigned letter = peek(format);
    format->at += letter ? format->width : 0;
    return letter;
}

static int is_among(unsigned letter, const char *letters)
{
    while (*letters && (unsigned)*letters != letter)
        letters++;
    return *letters != 0;
}

static unsigned accept(struct format *format, const char *letters)
{
    return is_among(peek(format), letters) ? take(format) : 0;
}

static word number(struct format *format)
{
    word value = 0;
    while (peek(format) - '0' < 10)
        value = value * 10 + take(format) - '0';
    return value;
}

/* The argument that `3$` names, or NONE. */
static int position(struct format *format)
{
    word start = format->at, found = number(format);
    if (found && accept(format, "$"))
        return (int)smaller(found, 1 << 20) - 1;
    format->at = start;
    return NONE;
}

static int or_next(struct format *format, int argument)
{
    return argument == NONE ? format->next++ : argument;
}

static word integer_size(struct format *format)
{
    word size = 4;
    for (unsigned letter; (letter = accept(format, "hlLqjzZt"));)
        size = letter == 'h' ? size / 2 : letter == 'L' || letter == 'q' || size == 8 ? 16 : 8;
    return size;
}

static int finds_conversion(struct format *format)
{
    for (unsigned letter; (letter = take(format));)
        if (letter == '%' && !accept(format, "%"))
            return 1;
    return 0;
}

/* An unknown letter ends the reading: the program may have registered it, with any arguments. */
static int next_printed(struct format *format, struct conversion *found)
{
    if (!finds_conversion(format))
        return 0;
    *found = (struct conversion){0, position(format), NONE, NONE, NO_LIMIT, 0, 0};
    while (accept(format, "-+ #0'I"))
        continue;
    if (accept(format, "*"))
        found->width_from = or_next(format, position(format));
    number(format);
    if (accept(format, ".")) {
        if (accept(format, "*"))
            found->precision_from = or_next(format, position(format));
        else
            found->limit = number(format);
    }
    found->size = integer_size(format);
    found->letter = take(format);
    found->value = is_among(found->letter, "%m") ? NONE : or_next(format, found->value);
    return is_among(found->letter, "sdiuxXocpfFeEgGaAnCSbB%m");
}

static int next_scanned(struct format *format, struct conversion *found)
{
    if (!finds_conversion(format))
        return 0;
    *found = (struct conversion){0, position(format), NONE, NONE, 0, 0, 0};
    int is_skipped = 0;
    for (unsigned flag; (flag = accept(format, "*'I"));)
        is_skipped |= flag == '*';
    found->allocates = accept(format, "m") != 0;
    found->limit = number(format);
    found->allocates |= accept(format, "m") != 0;
    found->size = integer_size(format);
    found->letter = take(format);
    if (found->letter == '[') {
        accept(format, "^");
        take(format);
        while (peek(format) && take(format) != ']')
            continue;
    }
    /* Before C99, `%as` was what `%ms` is now. */
    if (found->letter == 'a' && is_among(peek(format), "sS["))
        return 0;
    found->value = is_skipped ? NONE : or_next(format, found->value);
    return is_among(found->letter, "sdiuxXoc[pfFeEgGaAnCSb");
}

static int is_floating(const struct conversion *conversion)
{
    return is_among(conversion->letter, "fFeEgGaA");
}

static word character_size(const struct conversion *conversion)
{
    return conversion->size >= 8 || is_among(conversion->letter, "SC") ? 4 : 1;
}

static int pointer_to_integer(word size)
{
    return KIND_OF(char_pointer) + __builtin_ctzl(size | 8);
}

static int printed_kind(const struct conversion *conversion)
{
    if (is_among(conversion->letter, "sS"))
        return pointer_to_integer(character_size(conversion));
    if (is_floating(conversion))
        return conversion->size == 16 ? KIND_OF(long_double) : KIND_OF(double);
    if (is_among(conversion->letter, "pn"))
        return conversion->letter == 'p' ? KIND_OF(pointer) : pointer_to_integer(conversion->size);
    return conversion->size < 8 || conversion->letter == 'c' ? KIND_OF(int) : KIND_OF(long);
}

static int scanned_kind(const struct conversion *conversion)
{
    if (conversion->allocates || conversion->letter == 'p')
        return KIND_OF(pointer);
    if (is_floating(conversion))
        return KIND_OF(float_pointer) + (conversion->size >= 8) + (conversion->size == 16);
    return pointer_to_integer(is_among(conversion->letter, "sS[cC") ? character_size(conversion)
                                                                    : conversion->size);
}

/* As the x86-64 calling convention has it. */
struct list {
    unsigned integers, floats;
    word stack, registers;
};

static word take_listed(struct list *list, int kind)
{
    if (kind == KIND_OF(long_double)) {
        list->stack = (list->stack + 31) & -(word)16;
    } else if (kind == KIND_OF(double)) {
        if (list->floats < 176)
            list->floats += 16;
        else
            list->stack += 8;
    } else if (list->integers < 48) {
        return __fl_fetch(list->registers + (list->integers += 8) - 8, 0, 8);
    } else {
        return __fl_fetch((list->stack += 8) - 8, 0, 8);
    }
    return 0;
}

/* Numbered conversions come in any order, so the kinds are collected first. */
static int unpack(struct format format, int prints, word given, struct __fl_pointer *values)
{
    char kinds[MOST_LISTED];
    fill_small((unsigned char *)kinds, 0, sizeof kinds);
    for (struct conversion each; (prints ? next_printed : next_scanned)(&format, &each);) {
        if ((unsigned)each.width_from < MOST_LISTED)
            kinds[each.width_from] = KIND_OF(int);
        if ((unsigned)each.precision_from < MOST_LISTED)
            kinds[each.precision_from] = KIND_OF(int);
        if ((unsigned)each.value < MOST_LISTED)
            kinds[each.value] = (char)(prints ? printed_kind(&each) : KIND_OF(pointer));
    }
    struct list list = *(const struct list *)given;
    int count = 0;
    for (; count < MOST_LISTED && kinds[count]; count++) {
        word value = take_listed(&list, kinds[count]);
        values[count].value = value;
        values[count].provenance = kinds[count] >= KIND_OF(pointer) ? __fl_guess(value) : 0;
    }
    return count;
}

/* Checks the format itself, and returns whether it can be read. */
static int is_readable(const struct __fl_pointer *text, int argument, word width)
{
    word length = __fl_length(text->value, text->provenance, NO_LIMIT, width);
    __fl_range(mode_for(__fl_access_read | __fl_of_string, argument), text->value,
               text->provenance, (length + 1) * width);
    return __fl_all_usual();
}

static struct arguments arguments_of(const struct __fl_pointer *all, const char *kinds, int format)
{
    int count = format + 1;
    while (kinds[count])
        count++;
    return (struct arguments){all + format + 1, kinds + format + 1, count - format - 1, format + 2};
}

static int number_in_call(const struct arguments *arguments, int index)
{
    return arguments->first + (arguments->kinds ? index : 0);
}

/* Whether the two are passed alike, and a pointer may lead to what is needed. */
static int serves(int needed, int given)
{
    if (needed == given || given == KIND_OF(anything))
        return 1;
    if (given < KIND_OF(pointer))
        return needed == KIND_OF(pointer) && given == KIND_OF(long);
    return needed == KIND_OF(long) || needed == KIND_OF(pointer) ||
           (needed > KIND_OF(pointer) && given <= KIND_OF(char_pointer));
}

/* Notes an argument that is missing or of another kind. Returns NULL for that. */
static const struct __fl_pointer *argument(const struct arguments *all, int index, int needed)
{
    if (index == NONE || (index >= all->count && !all->kinds))
        return NULL;
    int given = index >= all->count ? KIND_OF(nothing)
                : all->kinds        ? all->kinds[index] - 'a'
                                    : needed;
    if (serves(needed, given))
        return &all->values[index];
    __fl_mismatch((word)number_in_call(all, index), (word)needed, (word)given);
    return NULL;
}

/* A number that stands where a pointer should is followed all the same. */
static void follow_number(const struct arguments *all, int index, word access)
{
    int given = index != NONE && index < all->count && all->kinds ? all->kinds[index] - 'a' : NONE;
    if (given == KIND_OF(int) || given == KIND_OF(long))
        __fl_range(mode_for(access, number_in_call(all, index)), all->values[index].value, 0, 1);
}

static void write_now(const struct __fl_pointer *target, int number, word size)
{
    __fl_range(mode_for(__fl_access_write, number), target->value, target->provenance, size);
    if (__fl_all_usual())
        __fl_wrote(target->value, size);
}

static void print(const struct arguments *all, const struct conversion *each, word format_width)
{
    argument(all, each->width_from, KIND_OF(int));
    const struct __fl_pointer *precision = argument(all, each->precision_from, KIND_OF(int));
    if (is_among(each->letter, "sSn"))
        follow_number(all, each->value, each->letter == 'n' ? __fl_access_write : __fl_access_read);
    const struct __fl_pointer *value = argument(all, each->value, printed_kind(each));
    int number = number_in_call(all, each->value);
    if (value && each->letter == 'n')
        write_now(value, number, smaller(each->size, 8));
    /* A list may come from a logger that counts on glibc's `(null)`. */
    if (!value || !is_among(each->letter, "sS") || !(value->value || all->kinds))
        return;
    word limit = precision && (int)precision->value >= 0 ? (unsigned)precision->value : each->limit;
    word width = character_size(each), length;
    length = __fl_length(value->value, value->provenance, limit, width);
    word count = smaller(length + 1, limit);
    /* The precision counts bytes, and a wide character beyond ASCII takes several. */
    for (word at = 0; width > format_width && limit != NO_LIMIT && at < length; at++)
        if (((const four_bytes *)value->value)[at] > 127)
            count = smaller(count, at + 1);
    __fl_range(mode_for(__fl_access_read | __fl_of_string, number), value->value,
               value->provenance, count * width);
}

static void scan(const struct arguments *all, const struct conversion *each)
{
    int needed = scanned_kind(each), number = number_in_call(all, each->value);
    if (each->value == NONE)
        return;
    if (each->value >= all->count ||
        (all->kinds && all->kinds[each->value] - 'a' < KIND_OF(pointer) &&
         all->kinds[each->value] - 'a' != KIND_OF(anything))) {
        follow_number(all, each->value, __fl_access_write);
        argument(all, each->value, needed);
        __fl_await(0, 0, number, 0);
        return;
    }
    const struct __fl_pointer *target = &all->values[each->value];
    word size = needed == KIND_OF(pointer)       ? sizeof(void *)
                : is_floating(each)              ? each->size
                : is_among(each->letter, "cC") ? (each->limit ? each->limit : 1) * character_size(each)
                                                 : smaller(each->size, 8);
    if (each->letter == 'n') {
        write_now(target, number, size);
    } else if (is_among(each->letter, "sS[") && !each->allocates) {
        __fl_await_text(target->value, target->provenance, number, NO_LIMIT, character_size(each));
    } else {
        __fl_range(mode_for(__fl_access_write, number), target->value, target->provenance, size);
        struct awaited *awaited = __fl_await(target->value, target->provenance, number, size);
        if (awaited)
            awaited->is_block = each->allocates;
    }
    argument(all, each->value, needed);
}

static void follow(const struct __fl_pointer *all, const char *kinds, int place, int list,
                   word width, int prints)
{
    struct __fl_pointer listed[MOST_LISTED];
    struct format format = {all[place].value, width, 0};
    if (!is_readable(&all[place], place + 1, width))
        return;
    struct arguments arguments = arguments_of(all, kinds, place);
    if (list)
        arguments = (struct arguments){listed, NULL, unpack(format, prints, all[list].value, listed),
                                       list + 1};
    for (struct conversion each; (prints ? next_printed : next_scanned)(&format, &each);) {
        if (prints)
            print(&arguments, &each, width);
        else
            scan(&arguments, &each);
    }
}

void __fl_prints(const struct __fl_pointer *all, const char *kinds, int format, int list, int width)
{
    follow(all, kinds, format, list, (word)width, 1);
}

void __fl_scans(const struct __fl_pointer *all, const char *kinds, int format, int list, int width)
{
    follow(all, kinds, format, list, (word)width, 0);
}

/* After __fl_settle: the blocks that `%ms` has handed over. */
void __fl_scanned_blocks(word history, int content)
{
    struct watch *watch = current()->watch;
    for (int at = 0; at < watch->awaited_count; at++)
        if (watch->awaited[at].is_block)
            __fl_allocated(history, *(const eight_bytes *)watch->awaited[at].address, content);
}
