/* Runs one instrumented program again and again, and sums each run up by site.

   usage: runner MAX_TRACE MAX_OUTPUT TIMEOUT_MS PROGRAM

   Requests come on standard input and replies go to standard output; batches.py has their form.
   The closing of standard input, also by the death of the other side, kills the program. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include "replay.h"

#define ROOM_FOR_STACKS_AND_UNITS ((word)256 << 20)
#define NUMBERS ((word)__fl_number_mask + 1)
#define STACK_SIZE ((rlim_t)128 << 20)
#define MOST_BUFFERS 65536

struct reply {
    int64_t failure, status, timed_out, started, complete, output_size, units_size, tallies;
};

/* `field` is that of the site's values, or -1 if it had none. */
struct tally {
    int64_t site, count, field, low, high;
};

static word max_trace, max_output, journal_size;
static int timeout, journal_file, child_signals;
static char *journal, *units, *known_units;
static word known_size, *chunks, *buffer_starts, *stacks;
static struct job blank;
static struct tally *tallies;
static int32_t *tally_of;

static void need(int condition)
{
    if (!condition)
        exit(errno ? errno : EIO);
}

/* Takes memory only where it is written. */
static void *room(word size)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);
    need(memory != MAP_FAILED);
    return memory;
}

static void prepare(void)
{
    word rows = journal_size / sizeof(word);
    int32_t **columns[] = {&blank.id, &blank.end, &blank.site, &blank.parent, &blank.context,
                           &blank.thread, &blank.segment, &blank.shift, &blank.value_event,
                           &blank.value_field, &blank.context_parent, &blank.context_site,
                           &blank.sync_thread, &blank.sync_time, &blank.sync_kind,
                           &blank.note_field};
    word **wide[] = {&blank.value_bits, &blank.sync_object, &blank.note_subject, &blank.note_bits};
    for (word at = 0; at < sizeof columns / sizeof *columns; at++)
        *columns[at] = room(rows * sizeof(int32_t));
    for (word at = 0; at < sizeof wide / sizeof *wide; at++)
        *wide[at] = room(rows * sizeof(word));
    journal_file = memfd_create("forman-logic", 0);
    need(journal_file >= 0 && !ftruncate(journal_file, (off_t)journal_size));
    journal = mmap(NULL, journal_size, PROT_READ | PROT_WRITE, MAP_SHARED, journal_file, 0);
    need(journal != MAP_FAILED);
    blank.journal = journal;
    blank.chunks = chunks = room(journal_size / CHUNK_SIZE * sizeof(word));
    blank.buffer_starts = buffer_starts = room((MOST_BUFFERS + 1) * sizeof(word));
    blank.stacks = stacks = room(MOST_BUFFERS * sizeof(word));
    blank.flags = room(NUMBERS);
    blank.levels = room(NUMBERS * sizeof(int32_t));
    blank.gaps_allowed = 1000;
    tallies = room(NUMBERS * sizeof *tallies);
    tally_of = room(NUMBERS * sizeof *tally_of);
    units = room(journal_size);
    known_units = room(journal_size);

    char number[16];
    snprintf(number, sizeof number, "%d", journal_file);
    setenv("FORMAN_LOGIC_JOURNAL", number, 1);
    struct rlimit stack, no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);
    if (!getrlimit(RLIMIT_STACK, &stack) && stack.rlim_cur < STACK_SIZE) {
        stack.rlim_cur = STACK_SIZE < stack.rlim_max ? STACK_SIZE : stack.rlim_max;
        setrlimit(RLIMIT_STACK, &stack);
    }
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, NULL);
    need((child_signals = signalfd(-1, &child, SFD_CLOEXEC)) >= 0);
}

static void run(char **command, int input, int output, struct reply *reply)
{
    static volatile int failure;
    failure = 0;
    pid_t program = vfork();
    if (program == 0) {
        sigset_t none;
        sigemptyset(&none);
        sigprocmask(SIG_SETMASK, &none, NULL);
        setpgid(0, 0);
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        dup2(input, 0);
        dup2(output, 1);
        execv(command[0], command);
        failure = errno;
        _exit(127);
    }
    need(program > 0);
    struct pollfd waiting[] = {{child_signals, POLLIN, 0}, {0, 0, 0}};
    siginfo_t ended = {0};
    while (!ended.si_pid && !waiting[1].revents && !reply->timed_out) {
        struct signalfd_siginfo received;
        reply->timed_out = poll(waiting, 2, timeout) == 0;
        if (waiting[0].revents)
            need(read(child_signals, &received, sizeof received) > 0);
        /* Not reaped yet, so that the group's number stays ours to kill. */
        waitid(P_PID, (id_t)program, &ended, WEXITED | WNOHANG | WNOWAIT);
    }
    int status;
    kill(-program, SIGKILL);
    kill(program, SIGKILL);
    waitpid(program, &status, 0);
    reply->status = status;
    reply->failure = failure;
}

/* The next sound block at or after `*offset`, which moves past it. */
static const struct block *next_block(word *offset, word used)
{
    for (; *offset < used; *offset += CHUNK_SIZE) {
        const struct block *block = (const struct block *)(journal + *offset);
        if (block->seal == block_seal(block, *offset) && block->size &&
            block->size <= used - *offset) {
            *offset += block->size;
            return block;
        }
    }
    return NULL;
}

/* Lists the chunks by buffer, and the units as first number, length and description. */
static word read_blocks(struct job *job, word used)
{
    const struct block *block;
    word size = 0, count = 0;
    for (word offset = CHUNK_SIZE; (block = next_block(&offset, used));) {
        if (block->kind == BLOCK_CHUNK && block->owner >= job->buffer_count)
            job->buffer_count = block->owner < MOST_BUFFERS ? block->owner + 1 : MOST_BUFFERS;
        if (block->kind != BLOCK_UNIT)
            continue;
        word head[] = {block->owner, block->first};
        memcpy(units + size, head, sizeof head);
        memcpy(units + size + sizeof head, (char *)(block + 1) + 32 * block->second, block->first);
        size += sizeof head + block->first;
        /* A unit has fewer sites and fields than its description has bytes. */
        word last = block->owner + block->first < NUMBERS ? block->owner + block->first : NUMBERS;
        if (last > blank.number_count) {
            memset((char *)blank.flags, IS_SITE | IS_FIELD, last);
            job->number_count = blank.number_count = last;
        }
    }
    for (word buffer = 0; buffer < job->buffer_count; buffer_starts[++buffer] = count)
        for (word offset = CHUNK_SIZE; (block = next_block(&offset, used));)
            if (block->kind == BLOCK_CHUNK && block->owner == buffer)
                chunks[count++] = (word)((char *)block - journal);
    return size;
}

static int compare_events(const void *left, const void *right)
{
    return *(const int32_t *)left - *(const int32_t *)right;
}

static int64_t sum_up(const struct job *job)
{
    int32_t count = 0;
    for (word row = 1; row < job->events; row++) {
        int32_t *slot = &tally_of[job->site[row]];
        if (!*slot)
            tallies[(*slot = ++count) - 1] = (struct tally){job->site[row], 0, -1, 0, 0};
        tallies[*slot - 1].count++;
    }
    for (word at = 0; at < job->values; at++) {
        const int32_t *id =
            bsearch(&job->value_event[at], job->id, job->events, sizeof *id, compare_events);
        if (!id || id == job->id || job->value_field[at] < FIRST_SITE)
            continue;
        struct tally *tally = &tallies[tally_of[job->site[id - job->id]] - 1];
        int64_t value = (int64_t)job->value_bits[at];
        tally->low = tally->field < 0 || value < tally->low ? value : tally->low;
        tally->high = tally->field < 0 || value > tally->high ? value : tally->high;
        tally->field = job->value_field[at];
    }
    for (int32_t at = 0; at < count; at++)
        tally_of[tallies[at].site] = 0;
    return count;
}

static void read_journal(struct reply *reply)
{
    const struct journal_header *header = (struct journal_header *)journal;
    word used = header->used < journal_size ? header->used : journal_size;
    struct job job = blank;
    word size = read_blocks(&job, used);
    if (size != known_size || memcmp(units, known_units, size)) {
        memcpy(known_units, units, known_size = size);
        reply->units_size = (int64_t)size;
    }
    job.cut = header->stop_reason != STOP_NONE;
    job.stop_sequence = ~(word)0;
    need(replay_start(&job) == DONE);
    reply->complete = replay_some(&job, ~(word)0) == DONE && !job.cut;
    reply->started = header->owner != 0;
    reply->tallies = sum_up(&job);
    replay_free(&job);
    memset(journal, 0, used);
}

static int serve(char *program)
{
    struct { word words, words_size, input_size; } request;
    if (fread(&request, sizeof request, 1, stdin) != 1)
        return 0;
    word size = request.words_size + request.input_size;
    char *text = malloc(size + 1), **command = calloc(request.words + 2, sizeof *command);
    need(text && command && fread(text, 1, size, stdin) == size);
    command[0] = program;
    for (word at = 1, offset = 0; at <= request.words; offset += strlen(command[at++]) + 1)
        command[at] = text + offset;
    int input = memfd_create("input", MFD_CLOEXEC);
    int output = memfd_create("output", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    need(pwrite(input, text + request.words_size, request.input_size, 0) ==
         (ssize_t)request.input_size);
    /* A program that prints without end gets errors, and does not fill the memory. */
    need(!ftruncate(output, (off_t)max_output) && !fcntl(output, F_ADD_SEALS, F_SEAL_GROW));
    *(struct journal_header *)journal = (struct journal_header){
        .magic = JOURNAL_MAGIC, .size = journal_size, .limit = max_trace};

    struct reply reply = {0};
    run(command, input, output, &reply);
    read_journal(&reply);
    word written = (word)lseek(output, 0, SEEK_CUR);
    need((text = realloc(text, max_output < written ? max_output : written + 1)) != NULL);
    reply.output_size = pread(output, text, max_output < written ? max_output : written, 0);
    need(reply.output_size >= 0);
    fwrite(&reply, sizeof reply, 1, stdout);
    fwrite(text, 1, (size_t)reply.output_size, stdout);
    fwrite(units, 1, (size_t)reply.units_size, stdout);
    fwrite(tallies, sizeof *tallies, (size_t)reply.tallies, stdout);
    close(input);
    close(output);
    free(text);
    free(command);
    return !fflush(stdout);
}

int main(int count, char **arguments)
{
    static char buffer[1 << 16];
    if (count != 5)
        return EINVAL;
    max_trace = strtoul(arguments[1], NULL, 10);
    max_output = strtoul(arguments[2], NULL, 10);
    timeout = atoi(arguments[3]);
    journal_size = (max_trace + max_trace / 64 + ROOM_FOR_STACKS_AND_UNITS) & -CHUNK_SIZE;
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    prepare();
    while (serve(arguments[4])) {
    }
    return 0;
}
