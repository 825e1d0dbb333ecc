/* The process's own account of what it delivers, and of each limit that it has reached. A rule is
   said to hold only on this evidence. store/attesting.py says what the entries mean. */
#include "recorder.h"

void __fl_deliver(enum service service)
{
    struct journal_header *journal = PROCESS->writer.journal;
    if (journal && !(PROCESS->withdrawn & service))
        __atomic_fetch_or(&journal->services, service, __ATOMIC_SEQ_CST);
}

void __fl_withdraw(enum service service, enum gap cause)
{
    struct journal_header *journal = PROCESS->writer.journal;
    PROCESS->withdrawn |= service;
    __fl_note_gap(cause);
    if (journal)
        __atomic_fetch_and(&journal->services, ~(word)service, __ATOMIC_SEQ_CST);
}

void __fl_note_gap(enum gap gap)
{
    /* The allocator may run before the recorder has started. */
    struct journal_header *journal = __fl_has_shared_state ? PROCESS->writer.journal : NULL;
    if (!journal || journal->gaps[gap])
        return;
    word site = has_buffer() ? __fl_position() & __fl_number_mask : 0;
    journal->gaps[gap] = site ? site : NO_SITE;
}

/* For a journal that cannot be mapped whole. It stays empty, and attests nothing but the obstacle. */
void __fl_write_obstacle(long descriptor, enum gap obstacle)
{
    /* Unlike a write, a mapping is allowed under any limit on the size of files. */
    struct journal_header *header = map(NULL, PAGE, MAP_SHARED, (int)descriptor);
    if (!header)
        return;
    if (header->magic == JOURNAL_MAGIC) {
        header->owner = process_id();
        header->services = 0;
        header->gaps[obstacle] = NO_SITE;
    }
    unmap((word)header, PAGE);
}
