/* What the parts of the runtime share. mutants.py and reruns.py have the same numbers. */
#include <stdint.h>
#include <sys/syscall.h>

enum action { ADD, SET, SCALE, OPERATOR, OUTCOMES, NEGATE };
enum operator { PLUS, MINUS, TIMES, OVER, MODULO, AND, OR, XOR, UP, DOWN, LEFT, RIGHT, OPERATORS };
enum seen_of_values { ANY_VALUE = 1, NOT_ZERO = 2, NOT_ONE = 4 };

/* With `occurrence` 0, each evaluation of the point is changed. */
struct change {
    int64_t point, action, operand, choice, occurrence;
};

/* The bits of `seen` tell which changes of the point would have made a difference there. */
struct tally {
    int64_t count, seen;
};

extern struct change __fm_change;
extern struct tally *__fm_tallies;
extern int64_t __fm_steps_left;

/* The last argument of the server's own forks, the only ones that are let through. */
#define OWN_FORK 0x666f726b

long __fm_confine(void);

/* The program may well have a `read` or an `open` of its own. */
static inline long system_call(long number, long a, long b, long c, long d, long e, long f)
{
    register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

#define PADDED(number, a, b, c, d, e, f, ...) \
    system_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))
#define SYSTEM(name, ...) PADDED(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)
