/* Reports wait here, so that no process has to wait while the reader is checking. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "supervisor.h"

/* Beyond this much that has ended and was not read, new processes are held back. */
#define MOST_JOURNALS 512
#define MOST_BYTES (2l << 30)

struct waiting {
    struct waiting *next;
    int descriptor;
    size_t size;
    char bytes[];
};

struct unread {
    struct unread *next;
    long bytes;
};

static struct waiting *first, **last = &first;
static struct unread *oldest, **newest = &oldest;
static long unread_journals, unread_bytes;

void *allocated(size_t size)
{
    void *memory = calloc(1, size);
    if (!memory)
        abort();
    return memory;
}

/* Takes over the descriptor, unless that is negative. */
void send_report(struct report report, int descriptor, const char *text, size_t length)
{
    struct waiting *added = allocated(sizeof *added + sizeof report + length);
    report.clock = nanoseconds();
    added->descriptor = descriptor;
    added->size = sizeof report + length;
    memcpy(added->bytes, &report, sizeof report);
    memcpy(added->bytes + sizeof report, text, length);
    *last = added;
    last = &added->next;
}

int flush_reports(void)
{
    while (first) {
        struct waiting *sent = first;
        if (send_with_descriptor(settings.channel, sent->bytes, sent->size, sent->descriptor) < 0 &&
            (errno == EAGAIN || errno == ETOOMANYREFS || errno == ENOBUFS))
            return 1;
        if (sent->descriptor >= 0)
            close(sent->descriptor);
        if (!(first = sent->next))
            last = &first;
        free(sent);
    }
    return 0;
}

ssize_t send_with_descriptor(int socket, void *bytes, size_t size, int descriptor)
{
    struct iovec data = {bytes, size};
    union {
        struct cmsghdr header;
        char room[CMSG_SPACE(sizeof descriptor)];
    } control = {{CMSG_LEN(sizeof descriptor), SOL_SOCKET, SCM_RIGHTS}};
    memcpy(CMSG_DATA(&control.header), &descriptor, sizeof descriptor);
    struct msghdr message = {NULL, 0, &data, 1, &control, descriptor < 0 ? 0 : sizeof control, 0};
    return sendmsg(socket, &message, MSG_DONTWAIT | MSG_NOSIGNAL);
}

void add_to_backlog(long bytes)
{
    *newest = allocated(sizeof **newest);
    (*newest)->bytes = bytes;
    newest = &(*newest)->next;
    unread_journals++;
    unread_bytes += bytes;
}

void take_from_backlog(void)
{
    struct unread *read = oldest;
    if (!read)
        return;
    unread_journals--;
    unread_bytes -= read->bytes;
    if (!(oldest = read->next))
        newest = &oldest;
    free(read);
}

int backlog_is_full(void)
{
    return unread_journals >= MOST_JOURNALS || unread_bytes >= MOST_BYTES;
}
