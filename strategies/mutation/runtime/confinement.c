/* A mutant may do anything that the program's calls can, with any arguments. So it can only
   compute, read files, and write to what it has open. All other system calls fail. */
#include <errno.h>
#include <fcntl.h>
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <stddef.h>
#include <sys/prctl.h>

#include "runtime.h"

#define LOAD(member) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, member))
#define IF(test, value, length) BPF_JUMP(BPF_JMP | test | BPF_K, value, 0, length)
#define PASS BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
#define FAIL(error) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error)
#define ALLOW(name) IF(BPF_JEQ, SYS_##name, 1), PASS
#define ALLOW_READING(name, flags)                                                             \
    IF(BPF_JEQ, SYS_##name, 4), LOAD(args[flags]), IF(BPF_JSET, O_ACCMODE | O_CREAT | O_TRUNC, 1), \
        FAIL(EROFS), PASS

static const struct sock_filter filter[] = {
    LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AUDIT_ARCH_X86_64, 1, 0), FAIL(ENOSYS),
    LOAD(nr),
    IF(BPF_JEQ, SYS_clone, 7),
        LOAD(args[5]), IF(BPF_JEQ, OWN_FORK, 1), PASS,
        LOAD(args[0]), IF(BPF_JSET, CLONE_THREAD, 1), PASS, FAIL(EAGAIN),
    ALLOW_READING(open, 1), ALLOW_READING(openat, 2),
    ALLOW(read), ALLOW(write), ALLOW(readv), ALLOW(writev), ALLOW(pread64), ALLOW(pwrite64),
    ALLOW(lseek), ALLOW(close), ALLOW(dup), ALLOW(dup2), ALLOW(dup3), ALLOW(fcntl), ALLOW(poll),
    ALLOW(pipe), ALLOW(pipe2), ALLOW(memfd_create), ALLOW(sendfile), ALLOW(fsync),
    ALLOW(stat), ALLOW(fstat), ALLOW(lstat), ALLOW(newfstatat), ALLOW(statx), ALLOW(access),
    ALLOW(faccessat), ALLOW(readlink), ALLOW(getdents64), ALLOW(getcwd), ALLOW(chdir),
    ALLOW(brk), ALLOW(mmap), ALLOW(munmap), ALLOW(mremap), ALLOW(mprotect), ALLOW(madvise),
    ALLOW(exit), ALLOW(exit_group), ALLOW(wait4), ALLOW(tgkill), ALLOW(rt_sigaction),
    ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(sigaltstack), ALLOW(restart_syscall),
    ALLOW(futex), ALLOW(set_robust_list), ALLOW(rseq), ALLOW(sched_yield), ALLOW(sched_getaffinity),
    ALLOW(timer_create), ALLOW(timer_settime), ALLOW(alarm), ALLOW(setitimer), ALLOW(nanosleep),
    ALLOW(clock_nanosleep), ALLOW(clock_gettime), ALLOW(gettimeofday), ALLOW(time), ALLOW(times),
    ALLOW(getpid), ALLOW(gettid), ALLOW(getuid), ALLOW(geteuid), ALLOW(getgid), ALLOW(getegid),
    ALLOW(getrandom), ALLOW(getrusage), ALLOW(sysinfo), ALLOW(uname),
    FAIL(ENOSYS),
};

long __fm_confine(void)
{
    struct sock_fprog program = {sizeof filter / sizeof *filter, (struct sock_filter *)filter};
    long failure = SYSTEM(prctl, PR_SET_NO_NEW_PRIVS, 1);
    return failure ? failure : SYSTEM(prctl, PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}
