/* The 64-bit word that journals and shadow stacks are made of.

     bits 60-63 kind | 36-59 depth | 24-35 check of the payload | 0-23 site or field

   This file is also pasted into preprocessed C of any dialect: no directives, reserved names. */

typedef unsigned long __fl_word;

enum {
    __fl_kind_shift = 60,
    __fl_depth_shift = 36,
    __fl_check_shift = 24,
    __fl_number_mask = 0xffffff,
    __fl_chunk_size = 65536,
    /* A record may start anywhere before this, so one test covers records of every length. */
    __fl_chunk_limit = 65536 - 512,
    /* Marks that a slot of a shadow stack has in place of a check. */
    __fl_asks_for_value = 1 << 24,   /* a call that is an event if it returns none */
    __fl_is_interned = 1 << 25,      /* the stack up to here has a number */
    __fl_awaits_decision = 1 << 27,  /* its condition needs values that a longjmp would skip */
    /* In a slot for an argument, once that is taken. */
    __fl_no_pointer = -0x7fffffff
};

/* A stack slot of an even kind is not in the journal yet; writing it adds one. */
enum __fl_kind {
    __fl_kind_past = 1,      /* a frame of an earlier call; with a depth, that call begins */
    __fl_kind_tentative = 2, /* becomes an event if a condition holds, or one happens inside */
    __fl_kind_begin = 3,     /* also ends whatever is open at its depth or deeper */
    __fl_kind_hidden = 4,    /* a call or operand that is no event, but places those inside */
    __fl_kind_context = 5,
    __fl_kind_end = 6,
    __fl_kind_value = 7,     /* + the value */
    __fl_kind_text = 8,      /* + eight bytes of a string; a zero byte ends it */
    __fl_kind_clock = 9,     /* + nanoseconds, for the record that follows */
    __fl_kind_sync = 10,     /* + sequence number + object */
    __fl_kind_note = 11      /* + subject + value: a fact that belongs to no open event */
};

static __inline__ __fl_word __fl_depth_of(__fl_word word)
{
    return word >> __fl_depth_shift & __fl_number_mask;
}

static __inline__ __fl_word __fl_check_of(__fl_word payload)
{
    return payload * 0x9e3779b97f4a7c15ul >> 52 << __fl_check_shift;
}
