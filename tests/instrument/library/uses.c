/* A line that ends in a rule's name has that rule's finding. The other lines are correct. */
#define _GNU_SOURCE
#include "headers.h"
#include <emmintrin.h>

#include <stdarg.h>
#include <sys/syscall.h>

struct padded { char kind; long id; };

static void *volatile none;

static void *freed(size_t size)
{
    void *volatile block = calloc(size, 1);
    free(block);
    return block;
}

static void say(const char *format, ...)
{
    char line[64];
    va_list list;
    va_start(list, format);
    vsnprintf(line, sizeof line, format, list); // use-after-free
    va_end(list);
}

static void parse(const char *text, const char *format, ...)
{
    va_list list;
    va_start(list, format);
    vsscanf(text, format, list);
    va_end(list);
}

static int formats(void)
{
    char line[64], *word, *lost;
    unsigned char byte;
    int count;
    say("%5$s %1$f %2$Lf %3$d %4$d %6$d %7$d %8$s", 1.0, 2.0L, 3, 4, "five", 6, 7, freed(4));
    sprintf(line, "%.2s%n", (char[]){'a', 'b'}, &count);
    snprintf(line, sizeof line, "%d %s", 1, (char *)freed(4)); // use-after-free
    parse("a5", "%hhx", &byte);
    sscanf("one", "%ms", &word);
    free(word);
    sscanf("two", "%m[a-z]", &lost); // leak
    lost = none;
    return byte + count;
}

static int unset_bytes(int sink)
{
    struct padded one, other;
    struct sigaction action;
    struct timespec pause;
    struct stat status;
    socklen_t size;
    int type, never, sum = 0;
    char text[32], target[8];
    one.kind = other.kind = 1;
    one.id = other.id = 2;
    write(sink, &one, sizeof one);
    writev(sink, &(struct iovec){&other, sizeof other}, 1);
    write(sink, &never, sizeof never); // uninitialised-read
    sum += memcmp(&one, &other, sizeof one); // uninitialised-read
    text[0] = 'x';
    sum += memcmp(text, "a long text that differs at once", 32);
    action.sa_handler = SIG_IGN;
    sigemptyset(&action.sa_mask);
    action.sa_flags = 0;
    sigaction(SIGUSR1, &action, NULL);
    pause.tv_sec = 0;
    nanosleep(&pause, NULL); // uninitialised-read
    getsockopt(sink, SOL_SOCKET, SO_TYPE, &type, &size); // uninitialised-read
    fstat(sink, &status);
    sum += status.st_nlink > 0;
    int ends[2];
    pipe(ends);
    write(ends[1], "\xa5", 1);
    readv(ends[0], &(struct iovec){target, sizeof target}, 1);
    sum += target[0] > 0;
    sum += target[4] > 0; // uninitialised-read
    close(ends[0]);
    close(ends[1]);
    return sum;
}

static void blocks(void)
{
    regex_t kept, *lost = malloc(sizeof *lost);
    glob_t found;
    struct dirent **entries;
    char *line = NULL;
    size_t room;
    regcomp(&kept, "a", 0);
    regexec(&kept, (char[]){'a'}, 1, &(regmatch_t){0, 1}, REG_STARTEND);
    regfree(&kept);
    regcomp(lost, "a", 0); // leak
    free(lost);
    glob("*", 0, NULL, &found);
    globfree(&found);
    for (int count = scandir(".", &entries, NULL, alphasort); count--;)
        free(entries[count]);
    free(entries);
    FILE *text = fmemopen("one\ntwo\n", 8, "r");
    while (getline(&line, &room, text) > 0)
        continue;
    free(line);
    getline(&line, &room, text); // use-after-free
    fclose(text);
    getw(text); // use-after-close
    snprintf((char[32]){0}, 32, "%p", (FILE *)NULL);
    getgroups(-1, NULL);
    /* This one has no description, only a declaration. */
    inet6_rth_add((char[64]){0, 2}, freed(16)); // use-after-free
    pthread_cond_signal(freed(sizeof(pthread_cond_t))); // use-after-free
}

static int vectors(void)
{
    char *from = calloc(20, 1), *to = malloc(16);
    _mm_storeu_si128((__m128i *)to, _mm_loadu_si128((__m128i *)(from + 4)));
    int last = to[15] ? 1 : 0;
    _mm_storeu_si128((__m128i *)to, _mm_loadu_si128((__m128i *)(from + 5))); // out-of-bounds
    _mm_storel_epi64((__m128i *)(to + 9), _mm_setzero_si128()); // out-of-bounds
    free(from);
    free(to);
    return last;
}

static void descriptors(void)
{
    int ends[2], first = open("/dev/null", O_RDONLY), second = dup(first);
    write(first, "x", 1);
    close(second);
    fcntl(second, F_GETFD);
    sendfile(first, second, NULL, 1); // use-after-close
    syscall(SYS_close, first);
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends); // leak
    close(ends[1]);
    dup2(ends[0], 40); // leak
    dup2(ends[0], 50);
    fcntl(ends[0], F_DUPFD, 60);
    closefrom(50);
}

int main(void)
{
    int sink = open("/dev/null", O_WRONLY);
    none = (void *)(long)(formats() + unset_bytes(sink));
    blocks();
    vectors();
    descriptors();
    return close(sink);
}
