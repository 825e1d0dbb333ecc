#include <assert.h>
#include <complex.h>
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <tgmath.h>
#include <unistd.h>
#ifdef __x86_64__
#include <emmintrin.h>
#endif

int uses(FILE *file, char *text, float f, atomic_long *counter)
{
    struct stat status;
    struct sigaction action;
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    jmp_buf place;
    fd_set set;
    bool done = false;
    assert(file != NULL);
    errno = isalpha(*text) + tolower(*text) + htons(1) + WEXITSTATUS(3) + done;
    printf("%zu\n", strlen(text)), getc(stdin), open(text, O_RDONLY), div(1, 2).rem;
    stat(text, &status), S_ISDIR(status.st_mode), status.st_mtime, action.sa_handler = SIG_IGN;
    pthread_mutex_lock(&mutex), setjmp(place), SOCK_STREAM, _SC_PAGESIZE;
    FD_ZERO(&set);
    FD_SET(1, &set);
    sqrt(f), pow(f, 2), fabs(f * I), creal(f), lround(f), isnan(f), INFINITY, NAN;
    atomic_fetch_add(counter, 1), atomic_load(counter), *counter + 1;
    atomic_store(counter, 2);
#ifdef __x86_64__
    _mm_cvtsi128_si32(_mm_add_epi32(_mm_set1_epi32(1), _mm_slli_si128(_mm_setzero_si128(), 4)));
#endif
    return EXIT_SUCCESS;
}
