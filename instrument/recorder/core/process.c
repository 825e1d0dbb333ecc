/* Start-up: the state that all copies of the recorder share, or else stepping aside.

   The executable and each instrumented library have a copy, which is in one of three states.

     NOT_TRIED  No constructor has asked yet.
     PLAIN      Nobody records the process, or the recorder cannot live in it. It gets no memory of
                ours, and its functions hand over to their plain twins.
     STARTED    Instrumented code can run. If that is only for a function without a twin, there is
                no journal, and the process is called idle. */
#include <dlfcn.h>
#include <errno.h>
#include <sys/auxv.h>

#include "recorder.h"

#pragma weak dladdr
#pragma weak dlsym
/* These are linked in only for rules about memory. */
#pragma weak __fl_reserve_memory
#pragma weak __fl_attest_heap

/* How `analyze` knows a program that can record. */
static const char brand[] = "forman-logic recorder, journal 3";

static enum { NOT_TRIED, PLAIN, STARTED } state;

int __fl_has_shared_state;

int __fl_is_in_executable(void)
{
    extern const char __ehdr_start[] __attribute__((visibility("hidden")));
    return getauxval(AT_PHDR) - (word)__ehdr_start < PAGE;
}

/* For a copy in a shared library, whose functions others will call even after a dlclose. */
void __fl_stay_loaded(void)
{
    Dl_info own;
    if (__fl_is_in_executable() || !dladdr || !dlsym)
        return;
    /* Naming dlopen itself would make the linker warn about every static program. */
    void *(*open_library)(const char *, int) = (void *(*)(const char *, int))dlsym(NULL, "dlopen");
    if (open_library && dladdr(&state, &own))
        open_library(own.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
}

/* Whether this copy or another one has set the process up. */
static int find_shared_state(void)
{
    if (is_under_valgrind() || !is_mapped(PROCESS_STATE))
        return 0;
    if (PROCESS->magic != SHARED_STATE_MAGIC)
        GIVE_UP("forman-logic: a library was built by another release; build it again\n");
    return __fl_has_shared_state = 1;
}

static enum gap reserve_memory(void)
{
    return __fl_reserve_memory ? __fl_reserve_memory() : NO_GAP;
}

static enum gap claim_shared_state(void)
{
    /* Valgrind would keep books on all that we reserve, and run out of memory. */
    enum gap obstacle = is_under_valgrind() ? GAP_VALGRIND : reserve_memory();
    if (obstacle == NO_GAP)
        obstacle = __fl_claim_addresses(THREAD, PAGE);
    if (obstacle != NO_GAP)
        return obstacle;
    if ((obstacle = __fl_claim_addresses(PROCESS_STATE, sizeof *PROCESS)) != NO_GAP)
        unmap(THREAD, PAGE);
    return obstacle;
}

static void take_journal(void)
{
    struct offer offer = __fl_find_journal();
    PROCESS->key = offer.key;
    if (offer.descriptor >= 0)
        __fl_map_journal(&PROCESS->writer, offer.descriptor, (void *)JOURNAL_START);
    if (offer.connection >= 0)
        __fl_claim_journal(offer.connection);
}

static void set_up_process(int wants_journal)
{
    int error_number = errno;
    __fl_has_shared_state = 1;
    PROCESS->magic = SHARED_STATE_MAGIC;
    PROCESS->id = process_id();
    PROCESS->next_site = FIRST_SITE;
    PROCESS->threads = PROCESS->sequence = 1;
    if (wants_journal)
        take_journal();
    PROCESS->is_idle = !PROCESS->writer.journal;
    __fl_deliver(DELIVERS_EVENTS);
    pthread_key_create(&PROCESS->buffer_key, __fl_thread_exit);
    __fl_follow_forks();
    __fl_report_ending();
    __fl_attach(0);
    __fl_stay_loaded();
    __fl_note_libraries();
    errno = error_number;
}

static void report_obstacle(enum gap obstacle)
{
    if (__fl_has_shared_state) {
        __fl_withdraw(DELIVERS_EVENTS, obstacle);
        return;
    }
    struct offer offer = __fl_find_journal();
    if (offer.descriptor >= 0) {
        __fl_write_obstacle(offer.descriptor, obstacle);
        close_descriptor(offer.descriptor);
    }
    if (offer.key)
        __fl_restore_thread_stacks(offer.key);
    if (offer.connection >= 0)
        __fl_claim_journal(offer.connection);
}

/* Returns what kept this copy from starting, which the supervisor then knows too. */
static enum gap try_to_start(void)
{
    int is_first_copy = !find_shared_state(), is_first_try = state == NOT_TRIED;
    enum gap obstacle = is_first_copy ? claim_shared_state() : reserve_memory();
    state = obstacle == NO_GAP ? STARTED : PLAIN;
    if (state == STARTED && is_first_copy)
        set_up_process(is_first_try);
    else if (state == PLAIN && is_first_try)
        report_obstacle(obstacle);
    return obstacle;
}

int __fl_is_wanted(void)
{
    return find_shared_state() || __fl_is_supervised();
}

/* For constructors, which can leave it to the plain twins. */
int __fl_start_if_recorded(void)
{
    if (state == NOT_TRIED && __fl_is_wanted())
        try_to_start();
    else if (state == NOT_TRIED)
        state = PLAIN;
    return state == STARTED && !PROCESS->is_idle;
}

#define NO_TWIN "forman-logic: a function of this program has no plain twin, so it cannot run "

/* For instrumented code that is about to run in any case. */
void __fl_start(void)
{
    switch (state == STARTED ? NO_GAP : try_to_start()) {
    case NO_GAP:
        return;
    case GAP_VALGRIND:
        GIVE_UP(NO_TWIN "under Valgrind\n");
    case GAP_ADDRESS_LIMIT:
        GIVE_UP(NO_TWIN "under a limit on addresses\n");
    default:
        GIVE_UP(NO_TWIN "where the recorder's addresses are taken\n");
    }
}

__attribute__((constructor(101), visibility("hidden"))) void __fl_start_early(void)
{
    /* An executable's malloc serves its libraries even if it has no instrumented code itself. */
    if (__fl_start_if_recorded() && __fl_attest_heap)
        __fl_attest_heap();
    /* Keeps the brand through the linker's garbage collection. */
    __asm__ volatile("" : : "r"(brand));
}

/* Plain code may have loaded libraries too. */
__attribute__((destructor)) static void note_last_libraries(void)
{
    if (state == STARTED)
        __fl_note_libraries();
}
