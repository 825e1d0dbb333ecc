/* Stand-ins for OpenMP's locks. Only a program that uses them links this file. */
#include "core/recorder.h"

#define HIDDEN __attribute__((visibility("hidden")))

#define STAND_INS(kind)                                                                          \
    void omp_set_##kind(void *), omp_unset_##kind(void *);                                       \
    int omp_test_##kind(void *);                                                                 \
                                                                                                 \
    HIDDEN void __fl_omp_set_##kind(void *lock)                                                  \
    {                                                                                            \
        omp_set_##kind(lock);                                                                    \
        __fl_sync(__fl_own_buffer(), SYNC_ACQUIRE, (word)lock);                                  \
    }                                                                                            \
                                                                                                 \
    HIDDEN int __fl_omp_test_##kind(void *lock)                                                  \
    {                                                                                            \
        int result = omp_test_##kind(lock);                                                      \
        if (result)                                                                              \
            __fl_sync(__fl_own_buffer(), SYNC_ACQUIRE, (word)lock);                              \
        return result;                                                                           \
    }                                                                                            \
                                                                                                 \
    HIDDEN void __fl_omp_unset_##kind(void *lock)                                                \
    {                                                                                            \
        __fl_sync(__fl_own_buffer(), SYNC_RELEASE, (word)lock);                                  \
        omp_unset_##kind(lock);                                                                  \
    }

STAND_INS(lock)
STAND_INS(nest_lock)
