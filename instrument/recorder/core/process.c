/* Start-up: the state that all copies of the recorder share, and the way to a journal. */
#include <dlfcn.h>
#include <errno.h>
#include <sys/auxv.h>
#include <sys/resource.h>

#include "recorder.h"
#include "rendezvous.h"

#pragma weak dladdr
#pragma weak dlsym

extern char **__environ;

/* How `analyze` knows a program that can record. */
static const char brand[] = "forman-logic recorder, journal 2";

static int started;

void __fl_out_of_memory(void)
{
    GIVE_UP("forman-logic: the recorder cannot map memory (see ulimit -v)\n");
}

void *__fl_private(word size)
{
    size = (size + PAGE - 1) & -(word)PAGE;
    char *place = (char *)PRIVATE_AREA + ADD(PROCESS->private_used, size);
    void *memory = map(place, size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1);
    if (!memory)
        __fl_out_of_memory();
    return memory;
}

/* For a copy in a shared library, whose functions others will call even after a dlclose. */
void __fl_stay_loaded(void)
{
    extern const char __ehdr_start[] __attribute__((visibility("hidden")));
    Dl_info own;
    if (getauxval(AT_PHDR) - (word)__ehdr_start < PAGE || !dladdr || !dlsym)
        return;
    /* Naming dlopen itself would make the linker warn about every static program. */
    void *(*open_library)(const char *, int) = (void *(*)(const char *, int))dlsym(NULL, "dlopen");
    if (open_library && dladdr(&started, &own))
        open_library(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

/* The entry of the environment that starts with `prefix`, and in `number` its value. */
static char **find_number(const char *prefix, word *number)
{
    for (char **entry = __environ; entry && *entry; entry++) {
        word at = 0;
        while (prefix[at] && prefix[at] == (*entry)[at])
            at++;
        if (prefix[at])
            continue;
        for (*number = 0; (*entry)[at]; at++)
            *number = *number * 10 + (word)((*entry)[at] - '0');
        return entry;
    }
    return NULL;
}

static word supervisor_key(void)
{
    struct rlimit limit = {0, 0};
    word key = 0;
    system_call(SYS_getrlimit, RLIMIT_LOCKS, (long)&limit, 0, 0, 0, 0);
    if (limit.rlim_cur >> 48 == KEY_BRAND)
        return limit.rlim_cur;
    find_number(KEY_VARIABLE "=", &key);
    return key;
}

/* The runner of batches hands a journal over by itself, and follows no children. */
static void find_journal(void)
{
    word given;
    long descriptor = -1, connection = -1;
    char **entry = find_number("FORMAN_LOGIC_JOURNAL=", &given);
    if (entry) {
        descriptor = (long)given;
        do
            entry[0] = entry[1];
        while (*entry++);
    } else if ((PROCESS->key = supervisor_key())) {
        connection = __fl_request_journal(0, &descriptor);
        if (connection < 0)
            system_call(SYS_kill, (long)(PROCESS->key & KEY_PROCESS), UNSEEN_SIGNAL, 0, 0, 0, 0);
    }
    if (descriptor >= 0)
        __fl_map_journal(&PROCESS->writer, descriptor, (void *)JOURNAL_START);
    if (connection >= 0)
        __fl_claim_journal(connection);
}

void __fl_start(void)
{
    if (started)
        return;
    started = 1;
    if (map(PROCESS, sizeof *PROCESS, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1) !=
        PROCESS) {
        if (advise(PROCESS, PAGE, MADV_NORMAL) < 0)
            __fl_out_of_memory();
        if (PROCESS->magic != JOURNAL_MAGIC)
            GIVE_UP("forman-logic: a library was built by another release; build it again\n");
        return;
    }
    int error_number = errno;
    if (!map((void *)THREAD, PAGE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1))
        __fl_out_of_memory();
    PROCESS->magic = JOURNAL_MAGIC;
    PROCESS->id = process_id();
    PROCESS->next_site = FIRST_SITE;
    PROCESS->threads = PROCESS->sequence = 1;
    find_journal();
    PROCESS->is_idle = !PROCESS->writer.journal;
    pthread_key_create(&PROCESS->buffer_key, __fl_thread_exit);
    __fl_follow_forks();
    __fl_report_ending();
    __fl_attach(0);
    __fl_stay_loaded();
    errno = error_number;
}

__attribute__((constructor(101), visibility("hidden"))) void __fl_start_early(void)
{
    __fl_start();
    /* Keeps the brand through the linker's garbage collection. */
    __asm__ volatile("" : : "r"(brand));
}
