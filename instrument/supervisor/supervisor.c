/* Runs a program and sees to it that none of its processes outlives the run.

   usage: supervisor SOCKET OWN_DESCRIPTOR PROGRAM ARGUMENTS...

   A byte on the socket asks for SIGINT; its closing, also by the death of the other side, kills
   everything. The answer is one line: wait status, errno of exec, whether processes had to be
   killed, and the clock at the start and at the end. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* Instrumented frames are larger, and what fitted on the stack before must still fit. */
#define STACK_FACTOR 16
#define LARGEST_STACK ((rlim_t)256 << 20)
#define SECOND 1000000000l
#define GRACE (2 * SECOND)

static pid_t program;
static int status = -1;

static long nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static void enlarge_stack(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit) || limit.rlim_cur >= LARGEST_STACK)
        return;
    rlim_t wanted = limit.rlim_cur * STACK_FACTOR;
    wanted = wanted < LARGEST_STACK ? wanted : LARGEST_STACK;
    limit.rlim_cur = wanted < limit.rlim_max ? wanted : limit.rlim_max;
    setrlimit(RLIMIT_STACK, &limit);
}

/* Returns the errno of a failed start, or 0. */
static int start(char **command, const sigset_t *mask)
{
    int failure[2], error = 0;
    if (pipe2(failure, O_CLOEXEC) || (program = fork()) < 0)
        return errno;
    if (program == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        enlarge_stack();
        sigprocmask(SIG_SETMASK, mask, NULL);
        execv(command[0], command);
        error = errno;
        _exit(write(failure[1], &error, sizeof error) < 0 ? 126 : 127);
    }
    close(failure[1]);
    return read(failure[0], &error, sizeof error) > 0 ? error : 0;
}

/* Returns whether any process is left. Orphans become our children, so we see them all. */
static int reap(void)
{
    int ended;
    pid_t child;
    while ((child = waitpid(-1, &ended, WNOHANG | __WALL)) > 0)
        if (child == program)
            status = ended;
    return child == 0;
}

static int kill_all(void)
{
    char path[64];
    int others = 0;
    if (status < 0)
        kill(program, SIGKILL);
    snprintf(path, sizeof path, "/proc/self/task/%d/children", getpid());
    while (reap()) {
        FILE *children = fopen(path, "r");
        if (!children && status >= 0)
            break;
        for (int child; children && fscanf(children, "%d", &child) == 1;)
            others |= kill(child, SIGKILL) == 0 && child != program;
        if (children)
            fclose(children);
        usleep(1000);
    }
    return others;
}

static void watch(int socket, int signals)
{
    int interrupted = 0;
    long ended = 0;
    while (reap()) {
        if (status >= 0 && !ended)
            ended = nanoseconds();
        if (status >= 0 && nanoseconds() - ended > GRACE)
            return;
        struct pollfd waiting[] = {{signals, POLLIN, 0}, {socket, POLLIN, 0}};
        poll(waiting, 2, status < 0 ? -1 : 100);
        struct signalfd_siginfo received;
        char request;
        if (waiting[0].revents) {
            if (read(signals, &received, sizeof received) > 0 && received.ssi_signo == SIGINT)
                interrupted = 1;
        } else if (waiting[1].revents) {
            if (read(socket, &request, 1) <= 0)
                return;
            /* Ctrl-C at a terminal has reached the program already. */
            if (!interrupted && status < 0)
                kill(program, SIGINT);
        }
    }
}

int main(int count, char **arguments)
{
    if (count < 4)
        return 2;
    int socket = atoi(arguments[1]);
    sigset_t all, original;
    fcntl(socket, F_SETFD, FD_CLOEXEC);
    close(atoi(arguments[2]));
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &original);
    long began = nanoseconds();
    int error = start(arguments + 3, &original);
    if (!error)
        watch(socket, signalfd(-1, &all, SFD_CLOEXEC));
    int killed = program > 0 && kill_all();
    return dprintf(socket, "%d %d %d %ld %ld\n", status, error, killed, began, nanoseconds()) < 0;
}
