/* System calls made directly: the program may define its own mmap or memcpy, and errno is its. */
#ifndef FORMAN_SYSTEM_H
#define FORMAN_SYSTEM_H

#include <asm/prctl.h>
#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "journal.h"
#include "layout.h"

#define PAGE 4096
#define HAS_RESTORER 0x04000000
#define POPULATE_READ 22
#define POPULATE_WRITE 23

static inline long system_call(long number, long a, long b, long c, long d, long e, long f)
{
    register long fourth __asm__("r10") = d;
    register long fifth __asm__("r8") = e;
    register long sixth __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(fourth), "r"(fifth), "r"(sixth)
                     : "rcx", "r11", "memory");
    return number;
}

__attribute__((visibility("hidden"))) void __fl_return_from_signal(void);

static inline void *map(void *address, word size, int flags, int descriptor)
{
    long result = system_call(SYS_mmap, (long)address, (long)size, PROT_READ | PROT_WRITE,
                              flags | MAP_NORESERVE, descriptor, 0);
    return result < 0 ? NULL : (void *)result;
}

static inline long advise(void *address, word size, int advice)
{
    return system_call(SYS_madvise, (long)address, (long)size, advice, 0, 0, 0);
}

static inline void unmap(word address, word size)
{
    system_call(SYS_munmap, (long)address, (long)size, 0, 0, 0, 0);
}

static inline int is_mapped(word page)
{
    return advise((void *)page, PAGE, MADV_NORMAL) == 0;
}

/* Valgrind takes these rotations, which change nothing, for a request, and answers in %rdx. */
static inline int is_under_valgrind(void)
{
    enum { ARE_YOU_THERE = 0x1001 };
    volatile word request[6] = {ARE_YOU_THERE};
    word answer = 0;
    __asm__ volatile("rol $3, %%rdi; rol $13, %%rdi; rol $61, %%rdi; rol $51, %%rdi; xchg %%rbx, %%rbx"
                     : "+d"(answer)
                     : "a"(request)
                     : "cc", "memory");
    return answer != 0;
}

static inline void close_descriptor(long descriptor)
{
    system_call(SYS_close, descriptor, 0, 0, 0, 0, 0);
}

static inline word thread_pointer(void)
{
    word pointer;
    __asm__("mov %%fs:0, %0" : "=r"(pointer));
    return pointer;
}

static inline word buffer_owner(void)
{
    word owner;
    __asm__ volatile("mov %%gs:%c1, %0" : "=r"(owner) : "i"(THREAD + THREAD_OWNER));
    return owner;
}

static inline long move_gs_to(word buffer)
{
    return system_call(SYS_arch_prctl, ARCH_SET_GS, (long)(buffer - THREAD), 0, 0, 0, 0);
}

static inline word process_id(void)
{
    return (word)system_call(SYS_getpid, 0, 0, 0, 0, 0, 0);
}

static inline word set_signal_mask(word mask)
{
    word previous = 0;
    system_call(SYS_rt_sigprocmask, SIG_SETMASK, (long)&mask, (long)&previous, sizeof mask, 0, 0);
    return previous;
}

static inline word block_signals(void)
{
    return set_signal_mask(~(word)0);
}

static inline void spin_lock(int *lock)
{
    for (int tries = 0; __atomic_exchange_n(lock, 1, __ATOMIC_ACQUIRE); tries++)
        if (tries < 20)
            __asm__ volatile("pause");
        else
            system_call(SYS_sched_yield, 0, 0, 0, 0, 0, 0);
}

static inline void spin_unlock(int *lock)
{
    __atomic_store_n(lock, 0, __ATOMIC_RELEASE);
}

static inline void copy_bytes(void *to, const void *from, word size)
{
    __asm__ volatile("rep movsb" : "+D"(to), "+S"(from), "+c"(size) : : "memory");
}

static inline void fill_bytes(void *to, int byte, word size)
{
    __asm__ volatile("rep stosb" : "+D"(to), "+c"(size) : "a"(byte) : "memory");
}

#endif
