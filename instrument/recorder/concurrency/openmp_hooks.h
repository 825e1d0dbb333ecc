/* What the code of OpenMP's constructs calls. Pasted after hooks.h, under its rules. */

/* OpenMP; concurrency/openmp.c explains these. */
struct __fl_team {
    __fl_word number, started;
};

struct __fl_task {
    struct __fl_task *outer;
    struct __fl_team *team;
    const __fl_word *needs;
    __fl_word need_count, number, parent, group, barriers, started, is_explicit;
};

#pragma GCC visibility push(hidden)
void __fl_omp_fork(struct __fl_team *);
void __fl_omp_join(struct __fl_team *);
void __fl_omp_begin_member(struct __fl_task *, struct __fl_team *);
void __fl_omp_spawn(struct __fl_task *origin);
void __fl_omp_begin_task(struct __fl_task *, const struct __fl_task *origin,
                         const __fl_word *needs, __fl_word count);
void __fl_omp_end(struct __fl_task *);
void __fl_omp_await_tasks(int only_dependent);
__fl_word __fl_omp_begin_group(void);
void __fl_omp_end_group(__fl_word outer);
void __fl_omp_arrive(void);
void __fl_omp_depart(void);
void __fl_omp_critical(__fl_word name, int leaving);
void __fl_omp_ordered(int leaving);
void __fl_omp_combine(int leaving);
void __fl_omp_contribute(int *);
void __fl_omp_share_out(__fl_word site);
void __fl_omp_offer(const struct __fl_task *origin, __fl_word site);
#pragma GCC visibility pop
