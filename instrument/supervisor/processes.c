/* What can be learnt about a process that is not our child. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "supervisor.h"

/* From Linux 6.15 on, a process's descriptor keeps its status after the parent has taken it. */
struct process_info {
    word mask, cgroup;
    unsigned ids[11];
    int status;
};
#define GET_PROCESS_INFO _IOWR(0xff, 11, struct process_info)
#define HAS_STATUS 8
#define OPEN_PROCESS 434

enum stat_field { STATE = 3, PARENT = 4, THREADS = 20, EXIT_STATUS = 52 };

static ssize_t read_about(pid_t process, const char *file, char *text, size_t room)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", process, file);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = descriptor < 0 ? -1 : read(descriptor, text, room);
    if (descriptor >= 0)
        close(descriptor);
    return length;
}

/* A field of /proc/PID/stat, or -1 if the process is gone. */
static long stat_of(pid_t process, enum stat_field field)
{
    char text[2048] = "";
    read_about(process, "stat", text, sizeof text - 1);
    const char *at = strrchr(text, ')');
    for (int passed = 2; at && passed < (int)field; passed++)
        at = strchr(at + 1, ' ');
    return !at ? -1 : field == STATE ? at[1] : atol(at + 1);
}

int watch_process(pid_t process)
{
    return (int)syscall(OPEN_PROCESS, process, 0);
}

int has_ended(pid_t process)
{
    long state = stat_of(process, STATE);
    return state < 0 || (state == 'Z' && stat_of(process, THREADS) <= 1);
}

static int kept_status(int watch)
{
    struct process_info info = {.mask = HAS_STATUS};
    int known = ioctl(watch, GET_PROCESS_INFO, &info) == 0 && info.mask & HAS_STATUS;
    return known ? info.status : STATUS_UNKNOWN;
}

int status_of(pid_t process, int watch)
{
    if (!settings.asks_kernel)
        return STATUS_UNKNOWN;
    /* Until its parent waits for it, a process is in /proc. */
    for (int tries = 0; tries < 100; tries++, usleep(100)) {
        long status = kept_status(watch);
        if (status >= 0 || (status = stat_of(process, EXIT_STATUS)) >= 0)
            return kept_status(watch) >= 0 ? kept_status(watch) : (int)status;
    }
    return STATUS_UNKNOWN;
}

int kernel_keeps_statuses(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    int watch = watch_process(child);
    waitpid(child, NULL, 0);
    int known = kept_status(watch) == 0;
    close(watch);
    return known;
}

/* Any user can reach the socket. A process that has changed its user is still below us. */
int is_ours(pid_t process, uid_t user)
{
    if (user == geteuid())
        return 1;
    while (process > 1 && process != getpid())
        process = (pid_t)stat_of(process, PARENT);
    return process == getpid();
}

size_t describe_process(pid_t process, char *text, size_t room)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/exe", process);
    ssize_t length = readlink(path, text, room / 2);
    length = length < 0 ? 0 : length;
    text[length++] = 0;
    ssize_t more = read_about(process, "cmdline", text + length, room - (size_t)length);
    return (size_t)(length + (more < 0 ? 0 : more));
}
