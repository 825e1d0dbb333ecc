/* The order that the kernel makes: what is sent comes before what is received. */
#include <stdio.h>
#include <sys/stat.h>

#include "clocks.h"

/* Among the flags of glibc's FILE. */
#define UNBUFFERED 0x2
#define LINE_BUFFERED 0x200

#define LAST_STANDARD_STREAM 2

/* Both ends of a pipe have one inode. Those of a socket do not, so all sockets count as one. */
static word object_of(word descriptor)
{
    struct stat status;
    if (system_call(SYS_fstat, (long)descriptor, (long)&status, 0, 0, 0, 0) ||
        !(S_ISFIFO(status.st_mode) || S_ISREG(status.st_mode)))
        return CHANNEL(__fl_messages);
    return KERNEL_OBJECT((status.st_ino + (status.st_dev << 40)) * 0x9e3779b97f4a7c15ul);
}

/* Threads that only print messages are not ordered by that. */
static void send_to(word descriptor)
{
    word object = object_of(descriptor);
    int is_output = descriptor && descriptor <= LAST_STANDARD_STREAM;
    if (!is_output || object != CHANNEL(__fl_messages))
        __fl_step_clocks(RELEASE, object);
    if (!is_output)
        __fl_step_clocks(RELEASE, CHANNEL(__fl_any_descriptor));
}

void __fl_send(int channel, word subject)
{
    const FILE *stream = (const FILE *)subject;
    if (!is_racing())
        return;
    if (channel == __fl_descriptor) {
        send_to(subject);
    } else if (channel == __fl_stream || channel == __fl_unbuffered_stream) {
        if (subject >= NULL_PAGES &&
            (channel == __fl_stream || stream->_flags & (UNBUFFERED | LINE_BUFFERED)))
            send_to((word)stream->_fileno);
    } else if (channel == __fl_cancellation) {
        RACES->has_cancelled = 1;
        __fl_step_clocks(RELEASE, CANCELLING(subject));
    } else {
        __fl_step_clocks(RELEASE, CHANNEL(channel));
        if (channel == __fl_messages)
            __fl_step_clocks(RELEASE, CHANNEL(__fl_any_descriptor));
    }
}

void __fl_receive(int channel, word subject)
{
    if (is_racing())
        __fl_step_clocks(ACQUIRE, channel == __fl_descriptor ? object_of(subject) : CHANNEL(channel));
}
