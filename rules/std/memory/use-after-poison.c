// As in <sanitizer/asan_interface.h>, in a build without the sanitizer.
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)(start), (void)(size))

static char arena[64];

int main(void) {
    ASAN_POISON_MEMORY_REGION(arena, sizeof arena);
    ASAN_UNPOISON_MEMORY_REGION(arena, 5);
    arena[4] = 1; // ok: use-after-poison
    arena[5] = 1; // report: use-after-poison
}
