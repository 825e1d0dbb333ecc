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
    struct journal_header *journal = __fl_has_started ? PROCESS->writer.journal : NULL;
    if (!journal || journal->gaps[gap])
        return;
    word site = has_buffer() ? __fl_position() & __fl_number_mask : 0;
    journal->gaps[gap] = site ? site : NO_SITE;
}

/* For a journal that cannot be mapped. It stays empty, and attests nothing but the obstacle. */
void __fl_write_obstacle(long descriptor, enum gap obstacle)
{
    struct journal_header header = {0};
    system_call(SYS_pread64, descriptor, (long)&header, sizeof header, 0, 0, 0);
    header.owner = process_id();
    header.services = 0;
    header.gaps[obstacle] = NO_SITE;
    if (header.magic == JOURNAL_MAGIC)
        system_call(SYS_pwrite64, descriptor, (long)&header, sizeof header, 0, 0, 0);
}
