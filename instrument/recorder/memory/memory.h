/* What code calls that follows objects and pointers. Pasted after hooks.h, under its rules,
   and after the labels and `struct __fl_access`, which come from model/observations.py.

   A pointer's provenance is the bounds of the object that it was derived from, and a key:

     bits 32-63 tag | 30-31 part | 27-29 kind | 0-26 record

   Heap and stack objects have a record, which holds their tag while they live. Others have
   record 0 and their declaration's site as the tag. An unknown provenance is all zero. */

enum __fl_demand { __fl_writable = 1, __fl_set = 2 };

/* Added to a label of `access`. */
enum __fl_access_mode {
    __fl_mode_mask = 7,
    __fl_bits_only = 8,    /* a bit-field, which shares its bytes */
    __fl_update = 16,      /* a write such as `n++;`, which commutes with its like */
    __fl_unshared = 32,    /* no part of a conflict or race */
    __fl_atomic = 64,
    __fl_never_set = 128,  /* a variable outside memory that has no value yet */
    __fl_also_reads = 256, /* a compound assignment */
    __fl_argument_unit = 512
};

struct __fl_record {
    unsigned live_tag, tag;
    __fl_word start, size;
    unsigned next;
    unsigned char state, flags, size_class, mark;
    __fl_word frame; /* stack objects: which call owns it */
    unsigned site;
    unsigned spare;
};

/* The bytes of its struct that a bit-field lies in, and its bits among them. */
struct __fl_bit_field {
    __fl_word offset, mask, size;
};

struct __fl_conflict {
    __fl_word kind, order, first, second;
};

#pragma GCC visibility push(hidden)
extern __thread int __fl_undoing;
void __fl_follow_memory(void);
void __fl_follow_leaks(void);
void __fl_follow_races(void);
void __fl_resolve(struct __fl_provenance *, __fl_word pointer);
void __fl_widen(struct __fl_provenance *);
void __fl_declare(struct __fl_buffer *, struct __fl_provenance *, __fl_word frame, __fl_word site,
                  __fl_word start, __fl_word size, int flags);
void __fl_end_scope(struct __fl_buffer *, struct __fl_provenance *);
void __fl_end_frames(struct __fl_buffer *, __fl_word first);
void __fl_expect_coroutines(void);
__fl_word __fl_examine(struct __fl_buffer *, __fl_word node, __fl_word low, __fl_word high,
                       __fl_word key, __fl_word address, __fl_word size);
const struct __fl_access *__fl_examined(struct __fl_buffer *);
void __fl_log_access(struct __fl_buffer *, __fl_word node, __fl_word wanted);
void __fl_undo(void);
void __fl_wrote(__fl_word address, __fl_word size);
void __fl_copied(__fl_word to, __fl_word from, __fl_word size);
void __fl_placed(__fl_word start, __fl_word size, const struct __fl_pointer *);
void __fl_escape(const struct __fl_pointer *, int holds_pointers);
void __fl_begin_ranges(struct __fl_buffer *);
void __fl_range(struct __fl_buffer *, __fl_word mode, const struct __fl_pointer *, __fl_word skip,
                __fl_word size);
void __fl_apart(struct __fl_buffer *, __fl_word argument);
void __fl_find_bits(struct __fl_bit_field *, const void *sample, __fl_word size);
__fl_word __fl_state_of(struct __fl_provenance, __fl_word pointer);
int __fl_all_usual(struct __fl_buffer *);
__fl_word __fl_length(const struct __fl_pointer *, __fl_word limit, __fl_word width);
__fl_word __fl_compared(const struct __fl_pointer *, const struct __fl_pointer *, __fl_word limit);
void __fl_prints(struct __fl_buffer *, const struct __fl_pointer *all, int format, int count);
void __fl_scans(struct __fl_buffer *, const struct __fl_pointer *all, int format, int count);
void __fl_await_text(struct __fl_buffer *, const struct __fl_pointer *, int argument);
void __fl_settle(long successes);
void __fl_allocated(struct __fl_buffer *, __fl_word node, __fl_word pointer, int content);
void __fl_released(struct __fl_buffer *, __fl_word node, __fl_word tag);
__fl_word __fl_tag_of(__fl_word pointer);
void __fl_forget_mappings(void);
void __fl_find_leaks(struct __fl_buffer *);
void __fl_open_group(struct __fl_buffer *, __fl_word frame, __fl_word node);
void __fl_next_operand(struct __fl_buffer *);
struct __fl_conflict __fl_close_group(struct __fl_buffer *, __fl_word node);
void __fl_drop_groups(struct __fl_buffer *, __fl_word node);
void __fl_atomic_access(struct __fl_buffer *, __fl_word address);
#pragma GCC visibility pop

extern void *__fl_malloc_function(__fl_word) __asm__("malloc");
extern void __fl_free_function(void *) __asm__("free");

__fl_hook __fl_word __fl_smaller(__fl_word a, __fl_word b)
{
    return a < b ? a : b;
}

__fl_hook __fl_word __fl_kind_of(__fl_word key)
{
    return key >> 27 & 7;
}

__fl_hook struct __fl_record *__fl_record_of(__fl_word key)
{
    return (struct __fl_record *)__fl_records_base + (key & 0x7ffffff);
}

__fl_hook unsigned char *__fl_unset_at(__fl_word address)
{
    return (unsigned char *)__fl_unset_shadow_base + (address & 0xfffffffffff);
}

/* Four planes, each with every fourth word: the links of equal blocks then lie side by side. */
__fl_hook struct __fl_pointer *__fl_pointer_at(__fl_word address)
{
    __fl_word plane = (address & 24) << 39;
    return (struct __fl_pointer *)(__fl_pointer_shadow_base + plane + (address & 0x3ffffffffe0));
}

__fl_hook struct __fl_provenance __fl_bounds(__fl_word start, __fl_word size, __fl_word key)
{
    struct __fl_provenance provenance;
    provenance.low = start;
    provenance.high = start + size;
    provenance.key = key;
    return provenance;
}

__fl_hook int __fl_within(struct __fl_provenance provenance, __fl_word address, __fl_word size)
{
    return address >= provenance.low && address + size - 1 < provenance.high;
}

__fl_hook int __fl_is_alive(struct __fl_provenance provenance)
{
    return __fl_record_of(provenance.key)->live_tag == provenance.key >> 32 ||
           !(provenance.key & 0x7ffffff);
}

typedef unsigned short __fl_two __attribute__((__may_alias__, __aligned__(1)));
typedef unsigned __fl_four __attribute__((__may_alias__, __aligned__(1)));
typedef __fl_word __fl_eight __attribute__((__may_alias__, __aligned__(1)));

/* Not 0 if a byte may be unset; always, for a size that one load does not cover. */
__fl_hook __fl_word __fl_unset(__fl_word address, __fl_word size)
{
    const unsigned char *at = __fl_unset_at(address);
    return size == 1   ? *at
           : size == 2 ? *(const __fl_two *)at
           : size == 4 ? *(const __fl_four *)at
           : size == 8 ? *(const __fl_eight *)at
                       : 1;
}

/* After a store; `unset` says that the value was itself a copy of unset bytes. */
__fl_hook void __fl_stored(__fl_word address, __fl_word size, __fl_word unset)
{
    unsigned char *at = __fl_unset_at(address);
    if (__builtin_expect(__fl_unset(address, size) != unset, 0)) {
        if (size == 1)
            *at = (unsigned char)unset;
        else if (size == 2)
            *(__fl_two *)at = (unsigned short)unset;
        else if (size == 4)
            *(__fl_four *)at = (unsigned)unset;
        else if (size == 8)
            *(__fl_eight *)at = unset;
        else
            __fl_wrote(address, size);
    }
}

__fl_hook int __fl_bits_unset(__fl_word address, __fl_word mask)
{
    return (*(const __fl_eight *)__fl_unset_at(address) & mask) != 0;
}

__fl_hook void __fl_bits_stored(__fl_word address, __fl_word mask)
{
    if (__fl_bits_unset(address, mask))
        *(__fl_eight *)__fl_unset_at(address) &= ~mask;
}

/* Only heap objects can be found by address: elsewhere one ends where the next begins. */
__fl_hook struct __fl_provenance __fl_guess(__fl_word pointer)
{
    struct __fl_provenance found;
    if (pointer >> 42 != __fl_heap_base >> 42)
        return __fl_bounds(0, 0, 0);
    __fl_resolve(&found, pointer);
    return found;
}

__fl_hook struct __fl_provenance __fl_load(const struct __fl_pointer *from, __fl_word pointer)
{
    return from->value == pointer ? from->provenance : __fl_guess(pointer);
}

__fl_hook void __fl_save(struct __fl_pointer *to, __fl_word pointer,
                         struct __fl_provenance provenance)
{
    to->value = pointer;
    to->provenance = provenance;
}

/* An argument's provenance serves once: a library may call next, with the same address. */
__fl_hook struct __fl_provenance __fl_take(struct __fl_pointer *from, __fl_word pointer)
{
    struct __fl_provenance provenance = pointer ? __fl_load(from, pointer) : __fl_bounds(0, 0, 0);
    from->value = 0;
    return provenance;
}

/* A part that is not inside the bounds leaves them as they are, so that the access breaks them. */
__fl_hook struct __fl_provenance __fl_narrow(struct __fl_provenance provenance, __fl_word start,
                                         __fl_word size, __fl_word part)
{
    if (!__fl_within(provenance, start, size))
        return provenance;
    return __fl_bounds(start, size, (provenance.key & ~(3ul << 30)) | part << 30);
}

__fl_hook struct __fl_provenance __fl_widened(struct __fl_provenance provenance)
{
    if (provenance.key >> 30 & 3) {
        struct __fl_provenance whole = provenance;
        __fl_widen(&whole);
        return whole;
    }
    return provenance;
}

/* Equal strings may or may not be one object, and two units name one global differently. */
__fl_hook int __fl_same_object(struct __fl_provenance a, struct __fl_provenance b)
{
    if (!a.high || !b.high || !((a.key ^ b.key) & ~(3ul << 30)))
        return 1;
    if ((a.key | b.key) & 0x7ffffff)
        return 0;
    return (a.low < b.high && b.low < a.high) || (a.key | b.key) >> 30 & 3;
}

struct __fl_locals {
    struct __fl_buffer *buffer;
    __fl_word frame;
};

__fl_hook void __fl_leave_locals(const struct __fl_locals *locals)
{
    __fl_end_frames(locals->buffer, locals->frame);
}
