/* Testing the rules' conditions on the facts of an access, and writing it if one may hold. A
   condition is compiled with the program, so this file may use vector registers too. */
#include "objects.h"

/* Where a variable that has no address is examined. */
#define NOWHERE 16

static word bits_read(const struct watch *watch, word source)
{
    word bits = 0, size = watch->access.size, spare = 64 - 8 * size;
    copy_bytes(&bits, (const void *)watch->access.address, size);
    if (source == READ_FLOATING) {
        float narrow;
        copy_bytes(&narrow, &bits, sizeof narrow);
        return size == sizeof narrow ? __fl_bits_of(narrow) : bits;
    }
    if (watch->bits && watch->bits->mask) {
        bits >>= __builtin_ctzl(watch->bits->mask);
        /* Counting the mask's ones would need libgcc, which a link may leave out. */
        spare = (word)(__builtin_clzl(watch->bits->mask) + __builtin_ctzl(watch->bits->mask));
    }
    return source == READ_SIGNED ? (word)((long)(bits << spare) >> spare) : bits << spare >> spare;
}

static void add_values(struct point *point, const struct watch *watch)
{
    const struct __fl_profile *profile = profile_of(point->entry);
    word wanted = profile->facts;
    int is_nowhere = watch->access.address == NOWHERE && watch->access.declared_at;
    if (is_nowhere)
        wanted &= ~((word)1 << FIELD_ADDRESS | (word)1 << FIELD_SIZE);
#define ADD_IF_WANTED(field, member)                                                               \
    if (wanted >> field & 1)                                                                       \
        add_to_point(point, field, (word)watch->access.member);
    ACCESS_FIELDS(ADD_IF_WANTED)
    for (const struct __fl_logged *value = profile->values; value->source; value++) {
        word field = field_of(point->entry, value);
        if (value->source == CONSTANT)
            add_to_point(point, field, value->constant);
        else if (value->source == CONSTANT_NAME)
            add_to_point(point, field, unit_of(point->entry)->first_site + value->constant);
        else if (value->source >= READ_SIGNED && !watch->will_crash && !is_nowhere &&
                 watch->access.size <= sizeof(word))
            add_to_point(point, field, bits_read(watch, value->source));
    }
}

static int write_access(struct thread_buffer *buffer, struct watch *watch)
{
    struct point point;
    point.entry = watch->entry;
    point.will_crash = watch->will_crash;
    point.count = 0;
    watch->is_logged = 1;
    add_values(&point, watch);
    if (__fl_is_repeat(buffer, &point))
        return 0;
    if (profile_of(point.entry)->facts >> FIELD_OBJECT & 1)
        __fl_tell_history(buffer, watch->accessed);
    __fl_write_point(buffer, &point);
    return 1;
}

/* Returns whether the access was written. */
word __fl_judge(void *given)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = given;
    return !buffer->muted && !watch->is_logged &&
           profile_of(watch->entry)->matches(&watch->access) && write_access(buffer, watch);
}

/* Another condition has made an event of the access that was examined last. */
void __fl_log_facts(const void *entry)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = watch_of(buffer);
    if (!buffer->muted && watch->entry == entry && !watch->is_logged && watch->is_described)
        write_access(buffer, watch);
}
