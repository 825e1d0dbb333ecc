/* What code calls that follows objects and pointers. Pasted after hooks.h, under its rules,
   and after the labels and `struct __fl_access`, which come from model/observations.py.

   A pointer's provenance is one word, which names the object that it was derived from:

     bits 32-63 the object's record | 31 read-only | 18-30 generation | 0-17 part

   While the object lives, its record holds its bounds and the low half of this word. A part is the
   number of an array member's or a row's place within its object, and 0 for the whole. An unknown
   provenance is 0. */

enum { __fl_whole_object = -(1 << 18), __fl_most_bytes_logged = 4096 };

/* Added to a label of `access`. */
enum __fl_access_mode {
    __fl_mode_mask = 7,
    __fl_bits_only = 8,    /* a bit-field, which shares its bytes */
    __fl_update = 16,      /* a write such as `n++;`, which commutes with its like */
    __fl_unshared = 32,    /* no part of a conflict or race */
    __fl_atomic = 64,
    __fl_never_set = 128,  /* a variable or bit-field that is known to have no value yet */
    __fl_also_reads = 256, /* a compound assignment */
    __fl_argument_unit = 512,
    __fl_may_stop_early = 16,  /* of a range: only its first byte is sure to be touched */
    __fl_has_first_bits = 512, /* of a bit-field: the first adjacent one is described after it */
    __fl_ignores_unset = 32768,
    __fl_of_string = 1 << 24 /* the range was found by looking for a terminator */
};

/* The bytes of its struct that a bit-field lies in, and its bits among them. */
struct __fl_bit_field {
    __fl_word offset, mask, size;
};

struct __fl_conflict {
    __fl_word kind, order, first, second;
};

#pragma GCC visibility push(hidden)
void __fl_follow_memory(void);
void __fl_follow_leaks(int fates);
void __fl_follow_races(void);
__fl_word __fl_declare(__fl_word earlier, __fl_word frame, __fl_word site, __fl_word start,
                       __fl_word size, int flags);
void __fl_end_scope(__fl_word provenance);
void __fl_end_frames(__fl_word first);
int __fl_lies_elsewhere(__fl_word provenance, __fl_word address);
void __fl_log_facts(const void *entry);
void __fl_wrote(__fl_word address, __fl_word size);
void __fl_stored(__fl_word address, __fl_word size, __fl_word unset);
void __fl_copied(__fl_word to, __fl_word from, __fl_word size);
void __fl_placed(__fl_word start, __fl_word size, __fl_word pointer, __fl_word provenance);
void __fl_escape(__fl_word pointer, __fl_word provenance, int holds_pointers);
void __fl_begin_ranges(const void *entry);
void __fl_range(__fl_word mode, __fl_word address, __fl_word provenance, __fl_word size);
int __fl_copy_quickly(const void *entry, __fl_word to, __fl_word, __fl_word from, __fl_word,
                      __fl_word size);
void __fl_apart(__fl_word argument);
void __fl_end_ranges(void);
void __fl_examine_callee(const void *entry, __fl_word address);
void __fl_find_bits(struct __fl_bit_field *, const void *sample, __fl_word size);
__fl_word __fl_state_of(__fl_word provenance, __fl_word pointer);
__fl_word __fl_serial_of(__fl_word provenance);
int __fl_all_usual(void);
__fl_word __fl_length(__fl_word text, __fl_word provenance, __fl_word limit, __fl_word width);
__fl_word __fl_compared(__fl_word, __fl_word, __fl_word other, __fl_word, __fl_word limit,
                        __fl_word width, int caseless);
__fl_word __fl_searched(__fl_word, __fl_word, __fl_word sought, __fl_word limit, __fl_word width);
__fl_word __fl_fetch(__fl_word address, __fl_word provenance, __fl_word size);
__fl_word __fl_fetch_provenance(__fl_word address, __fl_word provenance);
void __fl_takes(__fl_word mode, __fl_word address, __fl_word provenance);
void __fl_mismatch(__fl_word argument, __fl_word needed, __fl_word given);
void __fl_compares(__fl_word size);
void __fl_vectors(__fl_word mode, __fl_word first, __fl_word provenance, __fl_word count);
void __fl_scattered(__fl_word first, __fl_word count, long size);
void __fl_strings(__fl_word mode, __fl_word first, __fl_word provenance);
void __fl_prints(const struct __fl_pointer *all, const char *kinds, int format, int list, int width);
void __fl_scans(const struct __fl_pointer *all, const char *kinds, int format, int list, int width);
void __fl_await_text(__fl_word address, __fl_word provenance, int argument, __fl_word limit,
                     __fl_word width);
void __fl_settle(long successes);
void __fl_scanned_blocks(__fl_word history, int content);
void __fl_sorted(const void *entry, __fl_word argument, __fl_word first, __fl_word count,
                 __fl_word size, __fl_word comparison, __fl_word context);
int __fl_is_open(int descriptor);
__fl_word __fl_allocated(__fl_word history, __fl_word pointer, int content);
__fl_word __fl_live_block(__fl_word pointer);
void __fl_released(__fl_word history, __fl_word provenance);
__fl_word __fl_mapped(__fl_word history, __fl_word start, __fl_word wish, __fl_word size,
                      __fl_word protection, __fl_word flags);
void __fl_unmapping(__fl_word start, __fl_word size);
void __fl_forget_mappings(void);
void __fl_pass_struct(__fl_word address, __fl_word size);
int __fl_was_passed_unset(__fl_word address, __fl_word size, __fl_word member);
void __fl_receive_struct(__fl_word address, __fl_word size);
void __fl_poison(__fl_word address, __fl_word size, int is_poisoned);
void __fl_client_request(const volatile __fl_word *words);
void __fl_find_leaks(void);
void __fl_open_group(__fl_word base, __fl_word node, int shares_heap);
void __fl_next_operand(int watching);
const struct __fl_conflict *__fl_close_group(__fl_word node);
void __fl_drop_groups(__fl_word node);
void __fl_atomic_access(__fl_word address);
void __fl_begin_atomic(__fl_word address);
void __fl_end_atomic(__fl_word address);
void __fl_log_bytes(__fl_word field, __fl_word place, __fl_word detail, __fl_word address,
                    __fl_word size);
void __fl_log_range(__fl_word field, __fl_word argument, __fl_word address, __fl_word size);
void __fl_log_ranges_read(__fl_word field, int rearranges);
void __fl_log_settled(__fl_word field);
void __fl_log_object(__fl_word field, __fl_word provenance);
void __fl_log_block(__fl_word object_field, __fl_word bytes_field, __fl_word pointer,
                    __fl_word filled);
void __fl_new_copy(__fl_word address, __fl_word size);
#pragma GCC visibility pop

extern void *__fl_malloc_function(__fl_word) __asm__("malloc");
extern void __fl_free_function(void *) __asm__("free");

static __inline__ __fl_word __fl_smaller(__fl_word a, __fl_word b)
{
    return a < b ? a : b;
}

/* Gives the number of a frame that has objects. */
__fl_hook __fl_word __fl_begin_locals(void)
{
    return ++__fl_own()->frames;
}

static __inline__ __attribute__((__always_inline__)) void __fl_end_locals(const __fl_word *frame)
{
    __fl_end_frames(*frame);
}
