/* Each case makes a harmless call with `p`, a buffer that is just large enough, and then with one
   that is a unit too small. With GUARD the buffer ends at a page that cannot be touched, and the
   program prints the line and size of each call that touches it. Without, it is a heap block. */
#define _GNU_SOURCE
#include <sys/cdefs.h>
/* Or gcc would drop the calls whose results are not used. */
#undef __attribute_pure__
#define __attribute_pure__
#include "headers.h"

static int ends[2], file;
static char room[4096], *rest;
static time_t moment = 86400;
static struct tm parts = {.tm_mday = 1, .tm_year = 100};
static const char zeros[512];

static void *buffer(size_t size, const void *content)
{
#ifdef GUARD
    char *pages = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(pages + 4096, 4096, PROT_NONE);
    return memcpy(pages + 4096 - size, content, size);
#else
    return memcpy(malloc(size), content, size);
#endif
}

/* Eight bytes wait at ends[0]. */
static int begins(int line, size_t size)
{
    while (recv(ends[0], room, 64, MSG_DONTWAIT) >= 0)
        continue;
    send(ends[1], "12345678", 8, 0);
#ifdef GUARD
    int status;
    if (fork()) {
        wait(&status);
        if (status)
            dprintf(1, "%d %zu\n", line, size);
        return 0;
    }
#endif
    errno = 0;
    return 1;
}

#ifdef GUARD
#define FINISH _exit(errno == EFAULT)
#else
#define FINISH
#endif

#define CASE(need, unit, content, ...)                                                             \
    for (size_t size = need; size + unit >= need; size -= unit)                                    \
        if (begins(__LINE__, size)) {                                                              \
            void *p = buffer(size, content);                                                       \
            __VA_ARGS__;                                                                           \
            FINISH;                                                                                \
        }
#define BYTES(need, ...) CASE(need, 1, zeros, __VA_ARGS__)
#define OBJECT(type, ...) CASE(sizeof(type), 1, zeros, __VA_ARGS__)
#define WIDE(need, ...) CASE(4 * need, 4, zeros, __VA_ARGS__)
#define TEXT(text, ...) CASE(sizeof text, sizeof *text, text, __VA_ARGS__)

int main(void)
{
    socketpair(AF_UNIX, SOCK_DGRAM, 0, ends);
    file = open("own-file", O_RDWR | O_CREAT, 0600);
    symlink("own-file", "own-link");
    struct rlimit no_core = {0, 0};
    setrlimit(RLIMIT_CORE, &no_core);

    TEXT("abc", strlen(p))
    TEXT("abc", strrchr(p, 'a'))
    TEXT("abc", strcasecmp(p, "ABC"))
    TEXT("abc", strncasecmp(p, "ABC", 9))
    TEXT("abc", strverscmp(p, "abc"))
    TEXT("abc", strcoll(p, "abc"))
    TEXT("abc", memchr(p, 0, 99))
    TEXT("abc", rawmemchr(p, 0))
    TEXT("abc", memccpy(room, p, 0, 99))
    TEXT("abc", rest = p, strsep(&rest, ","))
    TEXT("abc", rest = p, strtok_r(0, ",", &rest))
    TEXT("123", strtoimax(p, 0, 10))
    TEXT("abc", fnmatch("*d", p, 0))
    TEXT("abc", getenv(p))
    TEXT("abc", mbstowcs((wchar_t *)room, p, 9))
    TEXT("abc", snprintf(room, 99, "%2$s%1$d", 1, p))
    TEXT("own-file", access(p, F_OK))
    TEXT(L"abc", wcslen(p))
    TEXT(L"abc", wcscmp(p, L"abc"))
    TEXT(L"abc", wcscasecmp(p, L"ABC"))
    TEXT(L"abc", wcschr(p, L'x'))
    TEXT(L"abc", wmemchr(p, 0, 99))
    TEXT(L"123", wcstol(p, 0, 10))
    TEXT(L"abc", wcstombs(room, p, 99))
    TEXT(L"abc", snprintf(room, 99, "%ls", p))
    BYTES(4, stpcpy(p, "abc"))
    BYTES(4, strncat(p, "abcdef", 3))
    BYTES(4, strxfrm(p, "abc", 99))
    BYTES(4, swab("abcd", p, 4))
    BYTES(4, wcstombs(p, L"abc", 99))
    BYTES(4, gcvt(1.5, 3, p))
    BYTES(4, sscanf("abc", "%s", p))
    BYTES(3, sscanf("abc", "%3c", p))
    BYTES(5, strftime(p, 5, "%Y", &parts))
    BYTES(26, ctime_r(&moment, p))
    BYTES(26, asctime_r(&parts, p))
    BYTES(6, erand48(p))
    BYTES(14, lcong48(p))
    BYTES(4, inet_pton(AF_INET, "1.2.3.4", p))
    BYTES(16, inet_pton(AF_INET6, "::1", p))
    BYTES(8, inet_ntop(AF_INET, "\1\2\3\4", p, 99))
    BYTES(2, realpath("/", p))
    BYTES(8, readlink("own-link", p, 8))
    BYTES(8, read(ends[0], p, 8))
    BYTES(8, recvfrom(ends[0], p, 8, 0, 0, 0))
    BYTES(8, sendto(ends[1], p, 8, 0, 0, 0))
    BYTES(6, readv(ends[0], (struct iovec[]){{room, 2}, {p, 6}}, 2))
    BYTES(6, writev(ends[1], (struct iovec[]){{room, 2}, {p, 6}}, 2))
    BYTES(8, recvmsg(ends[0], &(struct msghdr){0, 0, &(struct iovec){p, 8}, 1}, 0))
    BYTES(8, sendmsg(ends[1], &(struct msghdr){0, 0, &(struct iovec){p, 8}, 1}, 0))
    BYTES(4, getsockopt(ends[0], SOL_SOCKET, SO_TYPE, p, &(socklen_t){4}))
    BYTES(2, getsockname(ends[0], (struct sockaddr *)p, &(socklen_t){2}))
    BYTES(8, pipe(p))
    BYTES(16, poll(p, 2, 0))
    BYTES(8, select(33, p, 0, 0, &(struct timeval){0}))
    BYTES(32, futimens(file, p))
    WIDE(4, wcpcpy(p, L"abc"))
    WIDE(4, wcscat(p, L"abc"))
    WIDE(4, wcsncat(p, L"abcdef", 3))
    WIDE(4, mbstowcs(p, "abc", 99))
    WIDE(4, swprintf(p, 99, L"%d", 123))
    WIDE(4, swscanf(L"abc", L"%ls", p))
    WIDE(5, wcsftime(p, 5, L"%Y", &parts))
    OBJECT(short, sscanf("1", "%'hd", p))
    OBJECT(long long, snprintf(room, 99, "%lln", p))
    OBJECT(double, modf(1.5, p))
    OBJECT(int, frexp(1.5, p))
    OBJECT(char *, strtod("1", p))
    OBJECT(time_t, localtime(p))
    OBJECT(struct tm, gmtime_r(&moment, p))
    OBJECT(struct tm, timegm(p))
    OBJECT(struct stat, stat("own-file", p))
    OBJECT(struct stat64, fstatat64(AT_FDCWD, "own-file", p, 0))
    OBJECT(struct statfs, fstatfs(file, p))
    OBJECT(struct timespec, clock_gettime(CLOCK_MONOTONIC, p))
    OBJECT(struct timespec, nanosleep(p, 0))
    OBJECT(struct rusage, getrusage(RUSAGE_SELF, p))
    OBJECT(struct rlimit, getrlimit(RLIMIT_NOFILE, p))
    OBJECT(struct itimerval, getitimer(ITIMER_REAL, p))
    OBJECT(struct utsname, uname(p))
    OBJECT(struct tms, times(p))
    OBJECT(struct sigaction, sigaction(SIGUSR1, 0, p))
    OBJECT(pthread_mutex_t, pthread_mutex_init(p, 0))
    OBJECT(pthread_attr_t, pthread_attr_init(p))
    return 0;
}
