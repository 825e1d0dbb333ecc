/* The life of each journal: asked for, claimed by a process, and ended with that process. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rendezvous.h"
#include "supervisor.h"

struct journal {
    struct journal *next;
    long number, flags;
    int connection, file, watch; /* each -1 while there is none */
    pid_t process;               /* 0 until it is claimed */
};

static struct journal *journals;
static int listener, ready;
static long last_number;

static void await(int descriptor, struct journal *journal)
{
    struct epoll_event event = {EPOLLIN, {journal}};
    epoll_ctl(ready, EPOLL_CTL_ADD, descriptor, &event);
}

int open_rendezvous(word key)
{
    struct sockaddr_un address = address_of(key);
    int yes = 1;
    listener = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    ready = epoll_create1(EPOLL_CLOEXEC);
    if (ready < 0 || setsockopt(listener, SOL_SOCKET, SO_PASSCRED, &yes, sizeof yes) ||
        bind(listener, (struct sockaddr *)&address, sizeof address) || listen(listener, SOMAXCONN))
        return -1;
    await(listener, NULL);
    return ready;
}

static void close_if_open(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static void drop(struct journal *journal)
{
    struct journal **link = &journals;
    while (*link != journal)
        link = &(*link)->next;
    *link = journal->next;
    close_if_open(&journal->connection);
    close_if_open(&journal->file);
    close_if_open(&journal->watch);
    free(journal);
}

static void end(struct journal *journal, long status)
{
    struct stat file = {0};
    fstat(journal->file, &file);
    add_to_backlog(file.st_blocks * 512);
    send_report((struct report){REPORT_ENDED, journal->number, 0, journal->process, status, 0,
                                journal->flags | run_flags},
                -1, "", 0);
    drop(journal);
}

static struct journal *journal_of(pid_t process)
{
    struct journal *journal = journals;
    while (journal && journal->process != process)
        journal = journal->next;
    return journal;
}

void note_exit(pid_t process, int status)
{
    if (journal_of(process))
        end(journal_of(process), status);
}

/* It has no name, so nothing is left behind however we end. */
static int new_file(long number)
{
    char path[PATH_MAX];
    struct journal_header header = {.magic = JOURNAL_MAGIC,
                                    .size = settings.journal_size,
                                    .limit = settings.journal_limit,
                                    .number = (word)number,
                                    .ending = settings.asks_kernel ? 0 : ENDING_WANTED};
    int file = open(settings.folder, O_RDWR | O_TMPFILE | O_CLOEXEC, 0600);
    snprintf(path, sizeof path, "%s/forman-logic-XXXXXX", settings.folder);
    if (file < 0 && (file = mkostemp(path, O_CLOEXEC)) >= 0)
        unlink(path);
    if (write(file, &header, sizeof header) != sizeof header || ftruncate(file, (off_t)header.size))
        close_if_open(&file);
    return file;
}

/* The reader learns of the journal now, so that it keeps the parent's for as long as needed. */
static void offer(struct journal *journal, word parent)
{
    char byte = 0;
    journal->number = ++last_number;
    journal->file = new_file(journal->number);
    int copy = fcntl(journal->file, F_DUPFD_CLOEXEC, 0);
    if (copy < 0 || send_with_descriptor(journal->connection, &byte, 1, journal->file) < 0) {
        close_if_open(&copy);
        drop(journal);
        return;
    }
    send_report((struct report){REPORT_OFFERED, journal->number, (long)parent, 0, 0, 0, 0}, copy,
                "", 0);
}

static void claim(struct journal *journal, pid_t process)
{
    char text[16384];
    struct journal *earlier = journal_of(process);
    /* A process asks again only after an exec. */
    if (earlier)
        end(earlier, STATUS_REPLACED);
    journal->process = process;
    journal->flags = process == command ? IS_COMMAND : 0;
    if ((journal->watch = watch_process(process)) >= 0)
        await(journal->watch, journal);
    send_report((struct report){REPORT_STARTED, journal->number, 0, process, 0, 0, journal->flags},
                -1, text, describe_process(process, text, sizeof text));
    close_if_open(&journal->connection);
}

static void withdraw(struct journal *journal)
{
    if (journal->file >= 0)
        send_report((struct report){REPORT_WITHDRAWN, journal->number, 0, 0, 0, 0, 0}, -1, "", 0);
    drop(journal);
}

static void listen_to(struct journal *journal)
{
    word parent = 0;
    struct iovec data = {&parent, sizeof parent};
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof(struct ucred))];
    } control = {{0}};
    struct msghdr message = {NULL, 0, &data, 1, &control, sizeof control, 0};
    const struct ucred *sender = (const struct ucred *)CMSG_DATA(&control.header);
    if (recvmsg(journal->connection, &message, MSG_CMSG_CLOEXEC) <= 0 ||
        control.header.cmsg_type != SCM_CREDENTIALS || !is_ours(sender->pid, sender->uid))
        withdraw(journal);
    else if (journal->file < 0)
        offer(journal, parent);
    else
        claim(journal, sender->pid);
}

static void admit(void)
{
    int connection = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (connection < 0) {
        usleep(1000);
        return;
    }
    struct journal *journal = allocated(sizeof *journal);
    *journal = (struct journal){journals, 0, 0, connection, -1, -1, 0};
    await(connection, journals = journal);
}

void serve_journals(void)
{
    struct epoll_event event = {backlog_is_full() ? 0 : EPOLLIN, {NULL}};
    epoll_ctl(ready, EPOLL_CTL_MOD, listener, &event);
    /* One at a time, since handling one may free another. */
    for (int turn = 0; turn < 64 && epoll_wait(ready, &event, 1, 0) > 0; turn++) {
        struct journal *journal = event.data.ptr;
        if (!journal)
            admit();
        else if (!journal->process)
            listen_to(journal);
        else
            end(journal, status_of(journal->process, journal->watch));
    }
    /* Before Linux 5.3 there is nothing to wait on. */
    for (struct journal *each = journals, *next; each; each = next) {
        next = each->next;
        if (each->process && each->watch < 0 && has_ended(each->process))
            end(each, STATUS_UNKNOWN);
    }
}

void end_all_journals(void)
{
    while (journals)
        if (journals->process)
            end(journals, status_of(journals->process, journals->watch));
        else
            withdraw(journals);
}
