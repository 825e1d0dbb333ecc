/* A stub's caller may have values in any vector register, so those are saved before any code runs
   that could use them: the C library, a rule's condition, or a file that is compiled to. */
#include <cpuid.h>

#include "core/recorder.h"

/* The x87, SSE, AVX and AVX-512 registers, and the most room that they take. */
#define COMPONENTS 0xe7
#define ROOM 2688
#define HEADER 512

static int has_xsave(void)
{
    static int known;
    unsigned a, b, c = 0, d;
    if (!known)
        known = __get_cpuid(1, &a, &b, &c, &d) && c & bit_OSXSAVE ? 1 : -1;
    return known > 0;
}

word __fl_keeping_vectors(word (*function)(void *), void *argument)
{
    volatile word saved[ROOM / sizeof(word)] __attribute__((aligned(64)));
    int extended = has_xsave();
    for (word at = 0; at < 8; at++)
        saved[HEADER / sizeof(word) + at] = 0;
    if (extended)
        __asm__ volatile("xsave64 (%0)" : : "r"(saved), "a"(COMPONENTS), "d"(0) : "memory");
    else
        __asm__ volatile("fxsave64 (%0)" : : "r"(saved) : "memory");
    __asm__ volatile("emms"); /* the x87 stack may be full */
    word result = function(argument);
    if (extended)
        __asm__ volatile("xrstor64 (%0)" : : "r"(saved), "a"(COMPONENTS), "d"(0) : "memory");
    else
        __asm__ volatile("fxrstor64 (%0)" : : "r"(saved) : "memory");
    return result;
}
