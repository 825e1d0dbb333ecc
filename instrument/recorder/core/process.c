/* Start-up, the journal's blocks, and what happens at fork and exit. */
#include <errno.h>

#include "recorder.h"

extern char **__environ;

/* How `analyze` knows a program that can record. */
static const char brand[] = "forman-logic recorder, journal 1";

static int started;

void __fl_out_of_memory(void)
{
    static const char message[] = "forman-logic: the recorder cannot map memory (see ulimit -v)\n";
    system_call(SYS_write, 2, (long)message, sizeof message - 1, 0, 0, 0);
    system_call(SYS_exit_group, 127, 0, 0, 0, 0, 0);
    __builtin_unreachable();
}

void *__fl_private(word size)
{
    size = (size + PAGE - 1) & -(word)PAGE;
    char *place = PRIVATE_AREA + ADD(PROCESS->private_used, size);
    void *memory = map(place, size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1);
    if (!memory)
        __fl_out_of_memory();
    return memory;
}

/* Takes the journal's descriptor out of the environment, which is then as the user left it. */
static int take_descriptor(void)
{
    static const char name[] = "FORMAN_LOGIC_JOURNAL=";
    for (char **entry = __environ; entry && *entry; entry++) {
        word at = 0;
        while (name[at] && name[at] == (*entry)[at])
            at++;
        if (name[at])
            continue;
        int descriptor = 0;
        for (const char *digit = *entry + at; *digit; digit++)
            descriptor = descriptor * 10 + *digit - '0';
        do
            entry[0] = entry[1];
        while (*entry++);
        return descriptor;
    }
    return -1;
}

static void open_journal(int descriptor)
{
    struct journal_header header = {0};
    system_call(SYS_pread64, descriptor, (long)&header, sizeof header, 0, 0, 0);
    if (header.magic != JOURNAL_MAGIC)
        return;
    struct journal_header *journal =
        map((void *)__fl_journal_base, header.size, MAP_SHARED | MAP_FIXED_NOREPLACE, descriptor);
    system_call(SYS_close, descriptor, 0, 0, 0, 0, 0);
    if (!journal || !SWAP_IF(journal->owner, 0, PROCESS->id))
        return;
    advise(journal, header.size, MADV_DONTDUMP);
    PROCESS->journal = journal;
    PROCESS->journal_size = header.size;
    PROCESS->used = CHUNK_SIZE;
    PROCESS->allowance = header.limit;
    PROCESS->recording = 1;
}

/* A child keeps running instrumented code, on private pages that nobody reads. */
static void leave_journal(void)
{
    PROCESS->id = process_id();
    PROCESS->recording = 0;
    PROCESS->guard_lock = 0;
    for (struct thread_buffer *buffer = PROCESS->buffers; buffer; buffer = buffer->next)
        __fl_mute(buffer);
    if (!PROCESS->journal)
        return;
    ADD(PROCESS->journal->forks, 1);
    map(PROCESS->journal, PROCESS->journal_size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1);
    PROCESS->journal = NULL;
    for (struct thread_buffer *buffer = PROCESS->buffers; buffer; buffer = buffer->next)
        buffer->hot.stack->callee = ONE_DEPTH;
}

void __fl_after_raw_fork(void)
{
    if (process_id() != PROCESS->id)
        leave_journal();
}

void __fl_start(void)
{
    if (started)
        return;
    started = 1;
    if (map(PROCESS, sizeof *PROCESS, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1) !=
        PROCESS) {
        if (advise(PROCESS, PAGE, MADV_NORMAL) < 0 || PROCESS->magic != JOURNAL_MAGIC)
            __fl_out_of_memory();
        return;
    }
    int error_number = errno;
    PROCESS->magic = JOURNAL_MAGIC;
    PROCESS->id = process_id();
    PROCESS->next_site = FIRST_SITE;
    PROCESS->threads = PROCESS->sequence = 1;
    int descriptor = take_descriptor();
    if (descriptor >= 0)
        open_journal(descriptor);
    pthread_key_create(&PROCESS->buffer_key, __fl_thread_exit);
    pthread_atfork(NULL, NULL, leave_journal);
    __fl_attach(0);
    errno = error_number;
}

__attribute__((constructor(101), visibility("hidden"))) void __fl_start_early(void)
{
    __fl_start();
    /* Keeps the brand through the linker's garbage collection. */
    __asm__ volatile("" : : "r"(brand));
}

void __fl_stop(enum stop_reason reason)
{
    if (PROCESS->journal && SWAP_IF(PROCESS->recording, 1, 0)) {
        PROCESS->journal->stop_sequence = ADD(PROCESS->sequence, 1);
        PROCESS->journal->stop_reason = reason;
    }
}

/* Makes the kernel find disk space now, as an error code, rather than later as SIGBUS. */
static int populate(char *start, word size)
{
    long result = advise(start, size, POPULATE_WRITE);
    if (result != -EINVAL)
        return result == 0;
    for (word at = 0; at < size; at += PAGE) {
        if (system_call(SYS_getcpu, (long)(start + at), 0, 0, 0, 0, 0) < 0)
            return 0;
        *(unsigned *)(start + at) = 0;
    }
    return 1;
}

struct block *__fl_new_block(word size)
{
    if (!PROCESS->journal)
        return NULL;
    size = (size + CHUNK_SIZE - 1) & -CHUNK_SIZE;
    word offset = ADD(PROCESS->used, size);
    char *start = (char *)PROCESS->journal + offset;
    if (offset + size > PROCESS->journal_size || !populate(start, size))
        return NULL;
    for (word known; (known = PROCESS->journal->used) < offset + size;)
        SWAP_IF(PROCESS->journal->used, known, offset + size);
    struct block *block = (struct block *)start;
    block->size = size;
    return block;
}

void __fl_seal_block(struct block *block, enum block_kind kind)
{
    block->kind = kind;
    word seal = block_seal(block, (word)((char *)block - (char *)PROCESS->journal));
    __atomic_store_n(&block->seal, seal, __ATOMIC_RELEASE);
}
