/* Finding whoever wants this process recorded. rendezvous.h explains the supervisor's key. */
#include <fcntl.h>
#include <sys/resource.h>

#include "recorder.h"
#include "rendezvous.h"

/* The runner of batches hands a journal over in this variable, and follows no children. */
#define JOURNAL_VARIABLE "FORMAN_LOGIC_JOURNAL"
#define MOST_ANCESTORS 256

extern char **__environ;

static word number_at(const char *digit, word base)
{
    word number = 0;
    for (; (*digit >= '0' && *digit <= '9') || (*digit >= 'a' && *digit <= 'f'); digit++)
        number = number * base + (word)(*digit <= '9' ? *digit - '0' : *digit - 'a' + 10);
    return number;
}

/* The entry of the environment that starts with `prefix`, and in `number` its value. */
static char **find_variable(const char *prefix, word *number)
{
    for (char **entry = __environ; entry && *entry; entry++) {
        const char *value = after_prefix(*entry, prefix);
        if (value) {
            *number = number_at(value, 10);
            return entry;
        }
    }
    return NULL;
}

/* Reads the start of /proc/PROCESS/stat, which is "PROCESS (NAME) STATE PARENT". */
static void read_status(word process, char *text, word room)
{
    char digits[24] = "", *first = digits + sizeof digits - 1, path[40] = "/proc/";
    do
        *--first = (char)('0' + process % 10);
    while (process /= 10);
    word length = (word)(digits + sizeof digits - 1 - first), start = sizeof "/proc/" - 1;
    copy_bytes(path + start, first, length);
    copy_bytes(path + start + length, "/stat", sizeof "/stat");
    long file = system_call(SYS_open, (long)path, O_RDONLY | O_CLOEXEC, 0, 0, 0, 0);
    if (file >= 0) {
        system_call(SYS_read, file, (long)text, (long)room, 0, 0, 0);
        close_descriptor(file);
    }
}

/* Orphans become the supervisor's children, so it is an ancestor of every process of its run. */
static word key_of_an_ancestor(void)
{
    word process = (word)system_call(SYS_getppid, 0, 0, 0, 0, 0, 0);
    for (int passed = 0; process && passed < MOST_ANCESTORS; passed++) {
        char text[64] = "";
        const char *name = NULL, *name_end = NULL;
        read_status(process, text, sizeof text - 1);
        for (const char *at = text; *at; at++) {
            if (*at == '(' && !name)
                name = at + 1;
            if (*at == ')')
                name_end = at;
        }
        if (!name || !name_end)
            return 0;
        const char *random = after_prefix(name, SUPERVISOR_NAME);
        if (random && name_end - random == 7)
            return key_from(number_at(random, 16), process);
        process = number_at(name_end + sizeof ") S " - 1, 10);
    }
    return 0;
}

static word supervisor_key(void)
{
    struct rlimit limit = {0, 0};
    word key = 0;
    system_call(SYS_getrlimit, RLIMIT_LOCKS, (long)&limit, 0, 0, 0, 0);
    if (limit.rlim_cur >> 48 == KEY_BRAND)
        return limit.rlim_cur;
    return find_variable(KEY_VARIABLE "=", &key) && key ? key : key_of_an_ancestor();
}

int __fl_is_supervised(void)
{
    word descriptor;
    return find_variable(JOURNAL_VARIABLE "=", &descriptor) || supervisor_key();
}

/* In a namespace of processes the supervisor has no number, but may still be in our group. */
static void tell_of_being_unseen(word key)
{
    if (system_call(SYS_kill, (long)(key & KEY_PROCESS), UNSEEN_SIGNAL, 0, 0, 0, 0) < 0)
        system_call(SYS_kill, 0, UNSEEN_SIGNAL, 0, 0, 0, 0);
}

/* Each thread takes as many addresses as the limit on the stack says. A program that runs plainly
   needs no larger stacks than usual, and may have no room for them. */
void __fl_restore_thread_stacks(word key)
{
    struct rlimit own = {0, 0}, usual = {0, 0};
    pthread_attr_t defaults;
    system_call(SYS_getrlimit, RLIMIT_STACK, (long)&own, 0, 0, 0, 0);
    system_call(SYS_prlimit64, (long)(key & KEY_PROCESS), RLIMIT_STACK, 0, (long)&usual, 0, 0);
    if (own.rlim_cur == usual.rlim_cur || own.rlim_cur != enlarged_stack(usual.rlim_cur))
        return;
    pthread_attr_init(&defaults);
    if (pthread_attr_setstacksize(&defaults, usual.rlim_cur) == 0)
        pthread_setattr_default_np(&defaults);
    pthread_attr_destroy(&defaults);
}

struct offer __fl_find_journal(void)
{
    struct offer offer = {0, -1, -1};
    word given;
    char **entry = find_variable(JOURNAL_VARIABLE "=", &given);
    if (entry) {
        offer.descriptor = (long)given;
        do
            entry[0] = entry[1];
        while (*entry++);
    } else if ((offer.key = supervisor_key())) {
        offer.connection = __fl_request_journal(offer.key, 0, &offer.descriptor);
        if (offer.connection < 0)
            tell_of_being_unseen(offer.key);
    }
    return offer;
}
