/* The C library's allocation functions, replaced by those of heap.c.

   Where our heap is not wanted or cannot serve the whole process, each call is passed on to the
   allocator that the plain program would use. */
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>

#include "objects.h"

/* Weak, so that a program with an allocator of its own keeps it. */
#define REPLACES __attribute__((weak, visibility("default")))

#pragma weak dlsym

/* A static program lacks these, since we have replaced the file that they are in. */
extern void *__libc_malloc(size_t) __attribute__((weak));
extern void *__libc_calloc(size_t, size_t) __attribute__((weak));
extern void *__libc_realloc(void *, size_t) __attribute__((weak));
extern void *__libc_memalign(size_t, size_t) __attribute__((weak));
extern void __libc_free(void *) __attribute__((weak));

/* strdup, by a name that the program cannot have taken. */
extern char *__strdup(const char *);

static enum { UNCHOSEN, OUR_HEAP, THEIR_HEAP } heap_in_use;

static struct allocator {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void *(*memalign)(size_t, size_t);
    void (*free)(void *);
    size_t (*malloc_usable_size)(void *);
} theirs;

/* The C library's own functions serve while the next allocator is looked for, and if none is. */
static void use_their_heap(void)
{
    if (!__libc_malloc)
        __fl_start(); /* which says why the program cannot run */
    theirs = (struct allocator){__libc_malloc,   __libc_calloc, __libc_realloc,
                                __libc_memalign, __libc_free,   NULL};
    heap_in_use = THEIR_HEAP;
    if (!dlsym)
        return;
#define NEXT(name) (__typeof__(theirs.name))dlsym(RTLD_NEXT, #name)
    struct allocator next = {NEXT(malloc),   NEXT(calloc), NEXT(realloc),
                             NEXT(memalign), NEXT(free),   NEXT(malloc_usable_size)};
    if (next.malloc && next.calloc && next.realloc && next.memalign && next.free)
        theirs = next;
}

static void *our_malloc(size_t), *our_calloc(size_t, size_t), *our_realloc(void *, size_t);
static void our_free(void *);

/* Whether the program, or an earlier copy of the recorder, has replaced any of these. */
static int is_overridden(void)
{
    void *volatile in_force[] = {(void *)malloc, (void *)calloc, (void *)realloc, (void *)free};
    return in_force[0] != (void *)our_malloc || in_force[1] != (void *)our_calloc ||
           in_force[2] != (void *)our_realloc || in_force[3] != (void *)our_free;
}

static void choose_heap(void)
{
    int has_choice = __libc_malloc != NULL;
    if (has_choice && (is_overridden() || !__fl_is_wanted()))
        use_their_heap();
    else if (__fl_reserve_memory() == NO_GAP)
        heap_in_use = OUR_HEAP;
    else
        use_their_heap();
}

static inline int uses_their_heap(void)
{
    if (__builtin_expect(heap_in_use == UNCHOSEN, 0))
        choose_heap();
    return heap_in_use == THEIR_HEAP;
}

static void *start_of(const struct record *record)
{
    return record ? (void *)record->start : NULL;
}

static void *our_malloc(size_t size)
{
    return uses_their_heap() ? theirs.malloc(size) : start_of(__fl_allocate(size, 1, 0));
}

REPLACES void *malloc(size_t size) __attribute__((alias("our_malloc")));

static void *our_calloc(size_t count, size_t size)
{
    if (uses_their_heap())
        return theirs.calloc(count, size);
    if (__builtin_mul_overflow(count, size, &size))
        size = ~(word)0;
    return start_of(__fl_allocate(size, 1, 1));
}

REPLACES void *calloc(size_t count, size_t size) __attribute__((alias("our_calloc")));

static void our_free(void *pointer)
{
    struct record *record;
    if (uses_their_heap())
        theirs.free(pointer);
    else if ((record = live_block(pointer)))
        __fl_release(record, __fl_object_state_freed);
}

REPLACES void free(void *pointer) __attribute__((alias("our_free")));

static void *our_realloc(void *pointer, size_t size)
{
    if (uses_their_heap())
        return theirs.realloc(pointer, size);
    struct record *record = live_block(pointer);
    if (!record)
        return start_of(__fl_allocate(size, 1, 0));
    if (size)
        return start_of(__fl_resize(record, size));
    __fl_release(record, __fl_object_state_freed);
    return NULL;
}

REPLACES void *realloc(void *pointer, size_t size) __attribute__((alias("our_realloc")));

REPLACES void *memalign(size_t alignment, size_t size)
{
    if (uses_their_heap())
        return theirs.memalign(alignment, size);
    word rounded = 1;
    while (rounded < alignment && !(rounded >> 62))
        rounded *= 2;
    return start_of(__fl_allocate(size, rounded, 0));
}

REPLACES void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

REPLACES void *valloc(size_t size)
{
    return memalign(PAGE, size);
}

REPLACES void *pvalloc(size_t size)
{
    return memalign(PAGE, size >> 62 ? size : (size + PAGE - 1) & -(word)PAGE);
}

REPLACES int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *block = memalign(alignment, size);
    if (block)
        *result = block;
    return block ? 0 : ENOMEM;
}

REPLACES size_t malloc_usable_size(void *pointer)
{
    if (uses_their_heap())
        return theirs.malloc_usable_size ? theirs.malloc_usable_size(pointer) : 0;
    struct record *record = live_block(pointer);
    return record ? size_of(record) : 0;
}

/* Whether the C library allocates from our heap. If not, blocks that pass between it and this code
   would be freed into the wrong one. */
static int serves_the_c_library(void)
{
    if (!__libc_malloc)
        return 1;
    struct record *record = live_block(__strdup(""));
    if (record)
        __fl_release(record, __fl_object_state_freed);
    return record != NULL; /* otherwise we do not know who could free the one byte */
}

/* The heap is followed if the malloc of any copy of the recorder serves the whole process. */
void __fl_attest_heap(void)
{
    static int has_attested;
    if (has_attested++ || MEMORY->heap_is_ours)
        return;
    if (is_overridden()) {
        if (__fl_is_in_executable())
            __fl_note_gap(GAP_OWN_MALLOC);
    } else if (serves_the_c_library()) {
        MEMORY->heap_is_ours = 1;
        __fl_deliver(DELIVERS_HEAP);
    } else {
        __fl_note_gap(GAP_HIDDEN_MALLOC);
        if (heap_in_use == UNCHOSEN)
            use_their_heap();
    }
}
