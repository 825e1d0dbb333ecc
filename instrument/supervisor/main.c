/* usage: supervisor CHANNEL OWN_DESCRIPTOR FOLDER SIZE LIMIT TIMEOUT ASKS_KERNEL PROGRAM WORDS...

   On the channel, `a` says that an ended journal was read. `i`, `t` and `h` ask for SIGINT, SIGTERM
   and SIGHUP, and `k` for the end. The channel's closing, also by the death of the other side,
   kills everything too. */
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

#include "rendezvous.h"
#include "supervisor.h"

#define GRACE (2 * SECOND)

struct settings settings;
pid_t command;
static int status = STATUS_UNKNOWN;
long run_flags;
static long unseen;
static sigset_t received_signals;

long nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND + now.tv_nsec;
}

static void enlarge_stack(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_STACK, &limit))
        return;
    rlim_t wanted = enlarged_stack(limit.rlim_cur);
    limit.rlim_cur = wanted < limit.rlim_max ? wanted : limit.rlim_max;
    setrlimit(RLIMIT_STACK, &limit);
}

static word new_key(void)
{
    char name[16];
    word random = (word)nanoseconds() & 0x3ffffff;
    snprintf(name, sizeof name, SUPERVISOR_NAME "%07lx", random);
    prctl(PR_SET_NAME, name);
    return key_from(random, (word)getpid());
}

static void hand_down(word key)
{
    struct rlimit limit;
    char text[24];
    getrlimit(RLIMIT_LOCKS, &limit);
    limit.rlim_cur = key;
    snprintf(text, sizeof text, "%lu", key);
    if (setrlimit(RLIMIT_LOCKS, &limit) || getenv(KEY_VARIABLE))
        setenv(KEY_VARIABLE, text, 1);
}

/* Returns the errno of a failed start, or 0. */
static int start(char **words, const sigset_t *mask, word key)
{
    int failure[2], error = 0;
    if (pipe2(failure, O_CLOEXEC) || (command = fork()) < 0)
        return errno;
    if (command == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        enlarge_stack();
        hand_down(key);
        sigprocmask(SIG_SETMASK, mask, NULL);
        execvp(words[0], words + 1);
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
    while ((child = waitpid(-1, &ended, WNOHANG | __WALL)) > 0) {
        note_exit(child, ended);
        if (child == command)
            status = ended;
    }
    return child == 0;
}

static void kill_all(void)
{
    char path[64];
    if (status < 0)
        kill(command, SIGKILL);
    snprintf(path, sizeof path, "/proc/self/task/%d/children", getpid());
    while (reap()) {
        FILE *children = fopen(path, "r");
        if (!children && status >= 0)
            break;
        for (int child; children && fscanf(children, "%d", &child) == 1;)
            if (kill(child, SIGKILL) == 0 && child != command)
                run_flags |= WAS_KILLED;
        if (children)
            fclose(children);
        usleep(1000);
    }
}

/* Whether the signal asks for the run to end. `nohup` has SIGHUP ignored on purpose. */
static int cancels_run(int signal)
{
    struct sigaction action;
    if (signal != SIGTERM && signal != SIGHUP)
        return signal == SIGINT;
    return sigaction(signal, NULL, &action) == 0 && action.sa_handler != SIG_IGN;
}

static void read_signals(int signals)
{
    for (struct signalfd_siginfo received; read(signals, &received, sizeof received) > 0;) {
        sigaddset(&received_signals, (int)received.ssi_signo);
        run_flags |= cancels_run((int)received.ssi_signo) ? INTERRUPTED : 0;
        unseen += received.ssi_signo == UNSEEN_SIGNAL && received.ssi_code == SI_USER;
    }
}

static void interrupt(int signal)
{
    /* One that was sent to the whole group, as Ctrl-C is, has reached the command already. */
    if (!sigismember(&received_signals, signal) && status < 0)
        kill(command, signal);
    run_flags |= INTERRUPTED;
}

/* Returns whether the run is to go on. */
static int read_requests(void)
{
    char request;
    for (ssize_t got;
         (got = recv(settings.channel, &request, 1, MSG_DONTWAIT)) >= 0 || errno != EAGAIN;) {
        if (got <= 0 || request == 'k')
            return 0;
        if (request == 'a')
            take_from_backlog();
        else
            interrupt(request == 'i' ? SIGINT : request == 't' ? SIGTERM : SIGHUP);
    }
    return 1;
}

static void watch(int signals, int journals)
{
    long began = nanoseconds(), deadline = 0;
    while (reap()) {
        long now = nanoseconds();
        /* What the command leaves running, or has not ended on Ctrl-C, gets a moment to end. */
        if (!deadline && (status >= 0 || run_flags & INTERRUPTED))
            deadline = now + GRACE;
        if (!deadline && settings.timeout && now - began >= settings.timeout)
            run_flags |= TIMED_OUT;
        if (run_flags & TIMED_OUT || (deadline && now > deadline))
            return;
        short sending = flush_reports() ? POLLOUT : 0;
        struct pollfd waiting[] = {
            {signals, POLLIN, 0}, {settings.channel, POLLIN | sending, 0}, {journals, POLLIN, 0}};
        poll(waiting, 3, 20);
        read_signals(signals);
        if (!read_requests())
            return;
        serve_journals();
    }
}

static void allow_many_descriptors(void)
{
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

int main(int count, char **words)
{
    if (count < 10)
        return 2;
    settings = (struct settings){atoi(words[1]),       words[3],       (word)atol(words[4]),
                                 (word)atol(words[5]), atol(words[6]), atoi(words[7])};
    fcntl(settings.channel, F_SETFD, FD_CLOEXEC);
    close(atoi(words[2]));
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigset_t all, original;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &original);
    settings.asks_kernel = settings.asks_kernel && kernel_keeps_statuses();
    word key = new_key();
    int signals = signalfd(-1, &all, SFD_CLOEXEC | SFD_NONBLOCK), journals = open_rendezvous(key);
    int error = journals < 0 ? errno : start(words + 8, &original, key);
    allow_many_descriptors();
    if (!error)
        watch(signals, journals);
    if (command > 0)
        kill_all();
    read_signals(signals);
    end_all_journals();
    send_report((struct report){REPORT_FINISHED, unseen, error, command, status, 0, run_flags}, -1, "",
                0);
    /* Closing the channel with requests unread would make the other side lose our reports. */
    for (char request;;) {
        struct pollfd channel = {settings.channel, POLLIN | (flush_reports() ? POLLOUT : 0), 0};
        poll(&channel, 1, -1);
        if (channel.revents & ~POLLOUT && read(settings.channel, &request, 1) <= 0)
            return 0;
    }
}
