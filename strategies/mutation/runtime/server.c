/* Before the program starts, forks one run of it for each change that is asked for.

   The request comes on standard input and the replies go to standard output; reruns.py has their
   form. The program's arguments are those of this process. An exit code is an error number. */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "hooks.h"
#include "runtime.h"

#define MORE_MEMORY (512L << 20)
#define LARGEST_FILE (64L << 20)
#define BILLION 1000000000

/* Times are in nanoseconds. `tallies` is the number of points if they are to be tallied. */
static struct {
    int64_t changes, input_size, expected_size, most_output, tallies;
    int64_t steps, processor_time, elapsed_time, total_time;
} request;

/* `agreed` counts the bytes at the start of the output that are as expected. */
struct reply {
    int64_t status, size, agreed, hash, processor_time;
};

static long need(long result)
{
    if (result < 0)
        SYSTEM(exit_group, -result);
    return result;
}

static void *room(long size, int sharing)
{
    int flags = sharing | MAP_ANONYMOUS | MAP_NORESERVE;
    return (void *)need(SYSTEM(mmap, 0, size + 1, PROT_READ | PROT_WRITE, flags, -1));
}

static void *transfer(long call, long descriptor, void *data, long size)
{
    for (long done = 0, more; done < size; done += more) {
        more = system_call(call, descriptor, (long)data + done, size - done, 0, 0, 0);
        need(more ? more : -EIO);
    }
    return data;
}

static void *received(long size)
{
    return transfer(SYS_read, 0, room(size, MAP_PRIVATE), size);
}

static void replace_stream(int stream, void *content, long size, long capacity)
{
    long file = need(SYSTEM(memfd_create, "stream", MFD_ALLOW_SEALING));
    transfer(SYS_write, file, content, size);
    need(SYSTEM(ftruncate, file, capacity));
    need(SYSTEM(fcntl, file, F_ADD_SEALS, F_SEAL_GROW | F_SEAL_SHRINK | (size ? F_SEAL_WRITE : 0)));
    need(SYSTEM(dup2, file, stream));
    SYSTEM(close, file);
}

static void limit(int resource, rlim_t most)
{
    /* This fails only if the limit is lower already. */
    SYSTEM(setrlimit, resource, (&(struct rlimit){most, most}));
}

static long memory_in_use(void)
{
    char text[32] = "";
    long pages = 0, file = SYSTEM(open, "/proc/self/statm", O_RDONLY);
    SYSTEM(read, file, text, sizeof text - 1);
    SYSTEM(close, file);
    for (char *digit = text; *digit >= '0'; digit++)
        pages = pages * 10 + *digit - '0';
    return pages * 4096;
}

static void die_after(clockid_t clock, int64_t time)
{
    struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
    struct itimerspec when = {.it_value = {time / BILLION, time % BILLION}};
    int timer = 0;
    need(SYSTEM(timer_create, clock, &event, &timer));
    need(SYSTEM(timer_settime, timer, 0, &when));
}

static int64_t now(void)
{
    struct timespec time = {0, 0};
    SYSTEM(clock_gettime, CLOCK_MONOTONIC, &time);
    return time.tv_sec * BILLION + time.tv_nsec;
}

static struct reply awaited(long child, const unsigned char *expected)
{
    static unsigned char part[4096];
    struct rusage usage = {0};
    int status = 0;
    need(SYSTEM(wait4, child, &status, 0, &usage));
    struct reply reply = {.status = status, .size = SYSTEM(lseek, 1, 0, SEEK_CUR)};
    reply.processor_time = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * BILLION +
                           (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1000;
    for (long at = 0, size = 1; at < reply.size && size > 0;) {
        size = SYSTEM(pread64, 1, part, reply.size - at < 4096 ? reply.size - at : 4096, at);
        for (long index = 0; index < size; index++, at++) {
            reply.hash = (reply.hash ^ part[index]) * 0x100000001b3 + 1;
            if (reply.agreed == at && at < request.expected_size && part[index] == expected[at])
                reply.agreed++;
        }
    }
    return reply;
}

/* Returns only in a child, which then goes on to `main`. */
__attribute__((constructor(101))) static void serve(void)
{
    SYSTEM(prctl, PR_SET_PDEATHSIG, SIGKILL);
    transfer(SYS_read, 0, &request, sizeof request);
    struct change *changes = received(request.changes * (long)sizeof *changes);
    void *input = received(request.input_size), *expected = received(request.expected_size);
    long tallies_size = request.tallies * (long)sizeof *__fm_tallies;
    long channel = need(SYSTEM(dup, 1)), deadline = now() + request.total_time, done = 0;
    struct reply *replies = room(request.changes * (long)sizeof *replies, MAP_PRIVATE);
    if (request.tallies)
        __fm_tallies = room(tallies_size, MAP_SHARED);
    replace_stream(0, input, request.input_size, request.input_size);
    replace_stream(1, 0, 0, request.most_output);
    limit(RLIMIT_AS, (rlim_t)(memory_in_use() + MORE_MEMORY));
    limit(RLIMIT_FSIZE, (rlim_t)(request.most_output + LARGEST_FILE));
    limit(RLIMIT_CORE, 0);
    SYSTEM(prctl, PR_SET_DUMPABLE, 0);
    need(__fm_confine());
    for (; done < request.changes && (!done || now() < deadline); done++) {
        SYSTEM(lseek, 0, 0, SEEK_SET);
        SYSTEM(lseek, 1, 0, SEEK_SET);
        long child = need(SYSTEM(clone, SIGCHLD, 0, 0, 0, 0, OWN_FORK));
        if (!child) {
            SYSTEM(close, channel);
            die_after(CLOCK_PROCESS_CPUTIME_ID, request.processor_time);
            die_after(CLOCK_MONOTONIC, request.elapsed_time);
            __fm_change = changes[done];
            __fm_choice = (int)__fm_change.choice;
            __fm_steps_left = request.steps;
            return;
        }
        replies[done] = awaited(child, expected);
    }
    transfer(SYS_write, channel, __fm_tallies, tallies_size);
    transfer(SYS_write, channel, replies, done * (long)sizeof *replies);
    SYSTEM(exit_group, 0);
}
