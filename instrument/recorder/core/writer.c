/* Getting a journal from the supervisor, and blocks from the journal. */
#include <errno.h>

#include "recorder.h"
#include "rendezvous.h"

#define SHORT_JOURNAL ((word)8 << 20)

/* Returns the connection, which `__fl_claim_journal` ends, or a negative number. */
long __fl_request_journal(word key, word parent, long *descriptor)
{
    struct sockaddr_un address = address_of(key);
    char byte;
    struct iovec data = {&byte, 1};
    union {
        struct cmsghdr header;
        int words[CMSG_SPACE(sizeof(int)) / sizeof(int)];
    } control = {{0}};
    struct msghdr reply = {NULL, 0, &data, 1, &control, sizeof control, 0};
    word mask = block_signals();
    long connection = system_call(SYS_socket, AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, 0, 0, 0);
    int answered =
        system_call(SYS_connect, connection, (long)&address, sizeof address, 0, 0, 0) == 0 &&
        system_call(SYS_sendto, connection, (long)&parent, sizeof parent, MSG_NOSIGNAL, 0, 0) > 0 &&
        system_call(SYS_recvmsg, connection, (long)&reply, MSG_CMSG_CLOEXEC, 0, 0, 0) > 0 &&
        control.header.cmsg_type == SCM_RIGHTS;
    set_signal_mask(mask);
    *descriptor = answered ? control.words[CMSG_LEN(0) / sizeof(int)] : -1;
    if (!answered)
        close_descriptor(connection);
    return answered ? connection : -1;
}

void __fl_claim_journal(long connection)
{
    char byte = 0;
    word mask = block_signals();
    system_call(SYS_sendto, connection, (long)&byte, 1, MSG_NOSIGNAL, 0, 0);
    system_call(SYS_read, connection, (long)&byte, 1, 0, 0, 0);
    close_descriptor(connection);
    set_signal_mask(mask);
}

/* Closes the descriptor: the program may count on having them all to itself. */
int __fl_map_journal(struct writer *writer, long descriptor, void *place)
{
    struct journal_header header = {0};
    system_call(SYS_pread64, descriptor, (long)&header, sizeof header, 0, 0, 0);
    if (header.magic != JOURNAL_MAGIC)
        return 0;
    struct journal_header *journal =
        map(place, header.size, MAP_SHARED | MAP_FIXED, (int)descriptor);
    if (!journal)
        __fl_write_obstacle(descriptor, GAP_ADDRESS_LIMIT);
    close_descriptor(descriptor);
    if (!journal || !SWAP_IF(journal->owner, 0, process_id()))
        return 0;
    advise(journal, header.size, MADV_DONTDUMP);
    /* Reading ahead would fill the page cache with the zeros of the sparse file. */
    advise(journal, header.size, MADV_RANDOM);
    word used = header.inherited ? header.inherited : CHUNK_SIZE;
    word allowance = header.inherited ? PROCESS->writer.allowance : header.limit;
    *writer = (struct writer){journal, 1, header.number, header.size, used, allowance};
    return 1;
}

void __fl_stop(struct writer *writer, enum stop_reason reason)
{
    if (writer->journal && SWAP_IF(writer->recording, 1, 0)) {
        writer->journal->stop_sequence = ADD(PROCESS->sequence, 1);
        writer->journal->stop_reason = reason;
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

/* Only the first `size` bytes may be written, though the block is a whole number of chunks. */
struct block *__fl_new_block(struct writer *writer, word size)
{
    if (!writer->journal)
        return NULL;
    word room = (size + CHUNK_SIZE - 1) & -CHUNK_SIZE, offset = ADD(writer->used, room);
    char *start = (char *)writer->journal + offset;
    /* In a long journal, reading ahead pays: it gives large pages, which cost the kernel less. */
    word long_from = writer->journal->inherited + SHORT_JOURNAL;
    if (offset <= long_from && long_from < offset + room)
        advise(writer->journal, writer->size, MADV_NORMAL);
    if (offset + room > writer->size || !populate(start, size))
        return NULL;
    for (word known; (known = writer->journal->used) < offset + room;)
        SWAP_IF(writer->journal->used, known, offset + room);
    struct block *block = (struct block *)start;
    block->size = room;
    return block;
}

void __fl_seal_block(const struct writer *writer, struct block *block, enum block_kind kind)
{
    block->kind = kind;
    word seal = block_seal(block, (word)((char *)block - (char *)writer->journal));
    __atomic_store_n(&block->seal, seal, __ATOMIC_RELEASE);
}
