/* The order that OpenMP's constructs make. The hooks stand around and inside the constructs, so
   they need nothing of the runtime. A release comes before the runtime lets another thread go
   on, and an acquire after it has let this one. */
#include <time.h>

#include "openmp.h"

#define SITES 4096
#define NAP_NANOSECONDS 100000
#define MOST_NAPS 400
#define SPENT 0xffff

/* What threads meet at. Each team, task and group has a number, and so objects of its own. */
enum purpose { START, EVEN_BARRIER, ODD_BARRIER, ORDERED, CHILDREN, DEPENDENT, UNKNOWN, GROUP };

#define OBJECT(number, purpose) (PASSING_OBJECT | (number) * 8 | (purpose))
#define CRITICAL(name) (LASTING_OBJECT | (name) >> 4)
#define COMBINERS LASTING_OBJECT

extern int omp_get_num_threads(void) __attribute__((weak));

/* Not hidden: a construct in a shared library may belong to a region of the program. */
__thread struct __fl_task *__fl_omp_task;

static __thread struct __fl_task outside_regions;

static struct __fl_task *current_task(void)
{
    return __fl_omp_task ? __fl_omp_task : &outside_regions;
}

static word new_number(void)
{
    static __thread word next;
    /* The sequence may have gaps, and is what all copies of the recorder share. */
    if (next % 64 == 0)
        next = (ADD(PROCESS->sequence, 128) / 64 + 1) * 64;
    return next++;
}

static void release(word object)
{
    __fl_sync(__fl_own_buffer(), SYNC_RELEASE, object);
}

static void acquire(word object)
{
    __fl_sync(__fl_own_buffer(), SYNC_ACQUIRE, object);
}

static void pass(word object, int leaving)
{
    (leaving ? release : acquire)(object);
}

static word team_of(const struct __fl_task *task)
{
    return task->team ? task->team->number : 0;
}

/* Barriers take turns, or a thread that is slow to leave one would see arrivals at the next. */
static word next_barrier(const struct __fl_task *task)
{
    return OBJECT(team_of(task), EVEN_BARRIER + task->barriers % 2);
}

void __fl_omp_fork(struct __fl_team *team)
{
    PROCESS->threaded = PROCESS->has_teams = 1;
    *team = (struct __fl_team){new_number(), 0};
    release(OBJECT(team->number, START));
}

void __fl_omp_join(struct __fl_team *team)
{
    acquire(OBJECT(team->number, EVEN_BARRIER));
    acquire(OBJECT(team->number, ODD_BARRIER));
}

void __fl_omp_begin_member(struct __fl_task *task, struct __fl_team *team)
{
    *task = (struct __fl_task){.outer = __fl_omp_task, .team = team, .number = new_number()};
    __fl_omp_task = task;
    acquire(OBJECT(team->number, START));
}

void __fl_omp_arrive(void)
{
    release(next_barrier(current_task()));
}

void __fl_omp_depart(void)
{
    acquire(next_barrier(current_task()));
    current_task()->barriers++;
}

void __fl_omp_critical(word name, int leaving)
{
    pass(CRITICAL(name), leaving);
}

void __fl_omp_ordered(int leaving)
{
    pass(OBJECT(team_of(current_task()), ORDERED), leaving);
}

void __fl_omp_combine(int leaving)
{
    pass(COMBINERS, leaving);
}

void __fl_omp_contribute(int *unused)
{
    (void)unused;
    release(COMBINERS);
}

void __fl_omp_spawn(struct __fl_task *origin)
{
    const struct __fl_task *parent = current_task();
    *origin = (struct __fl_task){.team = parent->team, .number = new_number(),
                                 .parent = parent->number, .group = parent->group,
                                 .barriers = parent->barriers, .is_explicit = 1};
    if (parent->team)
        origin->started = __atomic_load_n(&parent->team->started, __ATOMIC_RELAXED);
    release(OBJECT(origin->number, START));
}

/* Dependences hold between the children of one task. `need` is twice the address, plus one for
   those who write; 0 stands for an address that we do not know. */
static word dependence(const struct __fl_task *task, word need)
{
    return PASSING_OBJECT | HASHED_OBJECT | (need + (task->parent << 40)) * 0x9e3779b97f4a7c15ul >> 8;
}

void __fl_omp_begin_task(struct __fl_task *task, const struct __fl_task *origin, const word *needs,
                         word count)
{
    *task = *origin;
    task->outer = __fl_omp_task;
    task->number = new_number();
    task->needs = needs;
    task->need_count = count;
    __fl_omp_task = task;
    acquire(OBJECT(origin->number, START));
    if (count)
        acquire(OBJECT(task->parent, UNKNOWN));
    for (const word *need = needs; need < needs + count; need++) {
        acquire(*need ? dependence(task, *need | 1) : OBJECT(task->parent, DEPENDENT));
        if (*need & 1)
            acquire(dependence(task, *need - 1));
    }
}

void __fl_omp_end(struct __fl_task *task)
{
    for (const word *need = task->needs; need < task->needs + task->need_count; need++)
        release(*need ? dependence(task, *need) : OBJECT(task->parent, UNKNOWN));
    if (task->need_count)
        release(OBJECT(task->parent, DEPENDENT));
    if (task->is_explicit)
        release(OBJECT(task->parent, CHILDREN));
    if (task->group)
        release(OBJECT(task->group, GROUP));
    release(next_barrier(task));
    __fl_omp_task = task->outer;
}

void __fl_omp_await_tasks(int only_dependent)
{
    acquire(OBJECT(current_task()->number, only_dependent ? DEPENDENT : CHILDREN));
}

word __fl_omp_begin_group(void)
{
    word outer = current_task()->group;
    current_task()->group = new_number();
    return outer;
}

void __fl_omp_end_group(word outer)
{
    acquire(OBJECT(current_task()->group, GROUP));
    current_task()->group = outer;
}

/* One quick thread can take all sections or tasks, and then nothing races. So the first few
   times at each site, a thread waits a moment for the others to take their share. */
static word team_to_wait_for(unsigned short *visits)
{
    word size = current_task()->team && omp_get_num_threads ? (word)omp_get_num_threads() : 1;
    if (size < 2 || *visits >= 2 * size)
        return 0;
    ++*visits;
    return size;
}

static int has_started(word goal)
{
    const struct timespec nap = {0, NAP_NANOSECONDS};
    for (int naps = 0; __atomic_load_n(&current_task()->team->started, __ATOMIC_RELAXED) < goal; naps++) {
        if (naps == MOST_NAPS)
            return 0;
        system_call(SYS_nanosleep, (long)&nap, 0, 0, 0, 0, 0);
    }
    return 1;
}

/* At the start of a piece of work: wait until every thread of the team has one. */
void __fl_omp_share_out(word site)
{
    static unsigned short visits[SITES];
    struct __fl_team *team = current_task()->team;
    word turn = team ? ADD(team->started, 1) : 0, size = team_to_wait_for(&visits[site % SITES]);
    if (!size || has_started((turn / size + 1) * size))
        return;
    visits[site % SITES] = SPENT;
    for (word now; (now = ADD(team->started, 0)) / size == turn / size;)
        SWAP_IF(team->started, now, (turn / size + 1) * size);
}

/* After making a task: wait until it is taken, unless all other threads are held above. */
void __fl_omp_offer(const struct __fl_task *origin, word site)
{
    static unsigned short visits[SITES];
    word size = team_to_wait_for(&visits[site % SITES]);
    if (size && origin->started % size != size - 1 && !has_started(origin->started + 1))
        visits[site % SITES] = SPENT;
}
