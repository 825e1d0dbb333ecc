/* Stand-ins for the waits that name a clock. Only a program that uses them links this file, as
   glibc before 2.31 lacks them. */
#include <semaphore.h>

#include "stand_ins.h"

#if __GLIBC_PREREQ(2, 31)
#pragma GCC visibility push(hidden)

#define UNTIL clockid_t clock, const struct timespec *until

ACQUIRES(pthread_clockjoin_np, thread, (pthread_t thread, void **value, UNTIL),
         (thread, value, clock, until))
ACQUIRES(pthread_mutex_clocklock, lock, (pthread_mutex_t * lock, UNTIL), (lock, clock, until))
ACQUIRES(pthread_rwlock_clockrdlock, lock, (pthread_rwlock_t * lock, UNTIL), (lock, clock, until))
WRITE_LOCKS(pthread_rwlock_clockwrlock, (pthread_rwlock_t * lock, UNTIL), (lock, clock, until))
ACQUIRES(sem_clockwait, lock, (sem_t * lock, UNTIL), (lock, clock, until))
WAITS(pthread_cond_clockwait, (pthread_cond_t * condition, pthread_mutex_t *mutex, UNTIL),
      (condition, mutex, clock, until))

#pragma GCC visibility pop
#endif
