/* The order in which threads ran. Records between two sequence numbers of a thread are replayed
   together, so a thread takes a number whenever another has taken one since its last. */
#include "recorder.h"

#pragma GCC visibility push(hidden)

void __fl_log_sequence(struct thread_buffer *buffer, enum sync_kind kind, word object)
{
    word sequence = ADD(PROCESS->sequence, 1);
    buffer->hot.turn = sequence + 1;
    __fl_log_triple(KIND(sync) + kind, sequence, object);
    if (buffer->writer->journal)
        buffer->writer->journal->sequence = sequence;
}

void __fl_new_turn(void)
{
    /* Once another thread has lost a record, this one's would follow a gap. */
    const struct writer *writer = current()->writer;
    if (writer->journal && !writer->recording && !current()->muted)
        __fl_mute(current());
    if (PROCESS->threaded && !current()->muted)
        __fl_log_sequence(current(), SYNC_TURN, 0);
    else
        __fl_own()->turn = PROCESS->sequence;
}

int __fl_has_threads(void)
{
    return PROCESS->threaded;
}

/* The replay fills in the step. */
void __fl_take_effect(word node)
{
    if (PROCESS->threaded) {
        __fl_keep_turn(__fl_own());
        __fl_log_pair(KIND(value) + __fl_depth_of(node) * ONE_DEPTH + FIELD_EFFECT, 0);
    }
}

#pragma GCC visibility pop
