/* The supervisor runs a command, gives each instrumented process below it a journal, and sees to it
   that no process outlives the run. instrument/supervision.py starts it and reads its reports. */
#ifndef FORMAN_SUPERVISOR_H
#define FORMAN_SUPERVISOR_H

#include <sys/types.h>

#include "journal.h"

#define SECOND 1000000000l

/* A journal is OFFERED, and then either WITHDRAWN, as when a fork fails, or STARTED and ENDED. */
enum report_kind {
    REPORT_OFFERED,
    REPORT_WITHDRAWN,
    REPORT_STARTED,
    REPORT_ENDED,
    REPORT_FINISHED
};

/* A wait status, or one of these. */
enum { STATUS_UNKNOWN = -1, STATUS_REPLACED = -2 };

enum report_flag { IS_COMMAND = 1, WAS_KILLED = 2, TIMED_OUT = 4, INTERRUPTED = 8 };

/* OFFERED comes with the journal's descriptor, and `other` is the journal that it continues.
   STARTED is followed by the executable's path and the arguments, each ending in a zero byte.
   FINISHED is the last: `number` counts the processes that could not be recorded, and `other` is
   the errno of a command that could not be started. */
struct report {
    long kind, number, other, process, status, clock, flags;
};

struct settings {
    int channel;
    const char *folder;
    word journal_size, journal_limit;
    long timeout; /* nanoseconds, or 0 */
    int asks_kernel;
};

extern struct settings settings;
extern pid_t command;
extern long run_flags; /* those that hold for every process from now on */

long nanoseconds(void);
void *allocated(size_t size); /* zeroed */

/* reports.c */
void send_report(struct report, int descriptor, const char *text, size_t length);
int flush_reports(void); /* returns whether any are still waiting */
ssize_t send_with_descriptor(int socket, void *bytes, size_t size, int descriptor);
void add_to_backlog(long bytes);
void take_from_backlog(void);
int backlog_is_full(void);

/* journals.c */
int open_rendezvous(word key); /* returns a descriptor that is readable when there is work */
void serve_journals(void);
void note_exit(pid_t, int status);
void end_all_journals(void);

/* processes.c */
int watch_process(pid_t); /* a descriptor that is readable once it has ended, or -1 */
int has_ended(pid_t);
int status_of(pid_t, int watch);
int kernel_keeps_statuses(void);
int is_ours(pid_t, uid_t);
size_t describe_process(pid_t, char *text, size_t room);

#endif
