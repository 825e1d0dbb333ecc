/* What a run writes through stdio goes to files in memory, which only that run sees.
   The linker's --wrap sends the program's calls here. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "runtime.h"

#define MOST_FILES 8

/* A file that was removed has the descriptor -1. */
static struct file {
    char name[256];
    long descriptor;
} files[MOST_FILES];

FILE *__real_fopen(const char *name, const char *mode);

/* The entry of this name, or else a free one, or else none. */
static struct file *entry_for(const char *name)
{
    for (struct file *file = files; file < files + MOST_FILES; file++)
        if (!file->name[0] || !strcmp(file->name, name))
            return name[0] && strlen(name) < sizeof file->name ? file : NULL;
    return NULL;
}

/* Streams share the file's position, since only reading is allowed through /proc. */
static FILE *opened(const struct file *file, const char *mode)
{
    if (mode[0] == 'r' && !strchr(mode, '+')) {
        char path[40];
        snprintf(path, sizeof path, "/proc/self/fd/%ld", file->descriptor);
        return __real_fopen(path, mode);
    }
    SYSTEM(lseek, file->descriptor, 0, mode[0] == 'a' ? SEEK_END : SEEK_SET);
    return fdopen((int)SYSTEM(dup, file->descriptor), mode);
}

FILE *__wrap_fopen(const char *name, const char *mode)
{
    struct file *file = name ? entry_for(name) : NULL;
    if (!file || (!file->name[0] && mode[0] == 'r' && !strchr(mode, '+')))
        return __real_fopen(name, mode);
    if (!file->name[0] || file->descriptor < 0 || mode[0] == 'w') {
        long old = file->name[0] || mode[0] == 'w' ? -1 : SYSTEM(open, name, O_RDONLY);
        if (old < 0 && mode[0] == 'r') {
            errno = ENOENT;
            return NULL;
        }
        if (file->name[0])
            SYSTEM(close, file->descriptor);
        strcpy(file->name, name);
        file->descriptor = SYSTEM(memfd_create, "file");
        SYSTEM(sendfile, file->descriptor, old, 0, INT32_MAX);
        SYSTEM(close, old);
    }
    return opened(file, mode);
}

FILE *__wrap_tmpfile(void)
{
    return fdopen((int)SYSTEM(memfd_create, "file"), "w+");
}

int __wrap_remove(const char *name)
{
    struct file *file = entry_for(name);
    if (!file || (file->name[0] ? SYSTEM(close, file->descriptor) : SYSTEM(access, name, F_OK))) {
        errno = ENOENT;
        return -1;
    }
    strcpy(file->name, name);
    file->descriptor = -1;
    return 0;
}

FILE *__wrap_fopen64(const char *, const char *) __attribute__((alias("__wrap_fopen")));
FILE *__wrap_tmpfile64(void) __attribute__((alias("__wrap_tmpfile")));
int __wrap_unlink(const char *) __attribute__((alias("__wrap_remove")));
