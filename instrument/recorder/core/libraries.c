/* The shared libraries that the process has loaded, so that the report can name plain ones. */
#include <limits.h>
#include <link.h>

#include "recorder.h"

/* Every module with a copy of the recorder has this ELF note. */
#define NOTE_NAME "forman-logic"
__asm__(".pushsection .note.forman-logic, \"a\", @note; .balign 4; .long 13, 0, 1;"
        ".asciz \"" NOTE_NAME "\"; .balign 4; .popsection");

/* For each module, `+` if it has a recorder or else `-`, its path, and a zero byte. The executable is
   listed only if it is plain, with an empty path. While `text` is NULL they are only measured. */
struct paths {
    char *text;
    word size, room, hash;
};

static void append(struct paths *paths, const char *bytes, word size)
{
    if (paths->text && paths->size + size <= paths->room)
        copy_bytes(paths->text + paths->size, bytes, size);
    paths->size += size;
    while (size--)
        paths->hash = paths->hash * 33 + (word)bytes[size];
}

/* Most processes have no others, and then need no block. */
static int is_of_the_system(const char *path)
{
    return after_prefix(path, "linux-vdso") || after_prefix(path, "/usr/lib") ||
           after_prefix(path, "/lib/") || after_prefix(path, "/lib64/");
}

static int has_recorder(const struct dl_phdr_info *module)
{
    const ElfW(Phdr) *segment = module->dlpi_phdr, *end = segment + module->dlpi_phnum;
    for (; segment < end; segment++) {
        const char *notes = (const char *)(module->dlpi_addr + segment->p_vaddr);
        word size = segment->p_type == PT_NOTE ? segment->p_memsz : 0;
        for (word at = 0; at + sizeof NOTE_NAME <= size; at += 4)
            if (after_prefix(notes + at, NOTE_NAME))
                return 1;
    }
    return 0;
}

static void append_working_folder(struct paths *paths)
{
    char folder[PATH_MAX];
    long size = system_call(SYS_getcwd, (long)folder, sizeof folder, 0, 0, 0, 0);
    if (size > 0) {
        folder[size - 1] = '/';
        append(paths, folder, (word)size);
    }
}

static int append_library(struct dl_phdr_info *library, size_t size, void *paths)
{
    const char *path = library->dlpi_name, *end = path;
    (void)size;
    if (!path || is_of_the_system(path))
        return 0;
    int is_instrumented = has_recorder(library);
    if (!*path && is_instrumented)
        return 0;
    append(paths, is_instrumented ? "+" : "-", 1);
    if (*path && *path != '/')
        append_working_folder(paths);
    while (*end++)
        continue;
    append(paths, path, (word)(end - path));
    return 0;
}

/* The C library lists only the libraries of the caller's own namespace. */
void __fl_note_new_namespace(void)
{
    __fl_note_gap(GAP_OTHER_NAMESPACE);
}

/* At the start, after each dlopen, and at the end. */
void __fl_note_libraries(void)
{
    struct paths found = {0};
    if (!PROCESS->key || !PROCESS->writer.recording)
        return;
    dl_iterate_phdr(append_library, &found);
    word *known = &PROCESS->library_lists[found.hash % LIBRARY_LISTS];
    if (!found.size || *known == found.hash)
        return;
    *known = found.hash;
    struct block *block = __fl_new_block(&PROCESS->writer, sizeof *block + found.size);
    if (!block) {
        __fl_stop(&PROCESS->writer, STOP_DISK);
        return;
    }
    struct paths written = {(char *)(block + 1), 0, found.size, 0};
    dl_iterate_phdr(append_library, &written);
    block->first = found.size;
    __fl_seal_block(&PROCESS->writer, block, BLOCK_LIBRARIES);
}
