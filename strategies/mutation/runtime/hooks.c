/* The hooks: they apply one change, or tally what each change would have done. */
#include <signal.h>
#include <sys/mman.h>

#include "hooks.h"
#include "runtime.h"

#define PAGE 4096

struct change __fm_change = {.point = -1};
struct tally *__fm_tallies;
int64_t __fm_steps_left = INT64_MAX;
int __fm_choice;

static int64_t occurrences;

/* Counting steps ends an endless mutant sooner than a timer could, and always at the same place. */
static inline int is_changed(int point)
{
    if (--__fm_steps_left < 0)
        SYSTEM(tgkill, SYSTEM(getpid, 0), SYSTEM(gettid, 0), SIGKILL);
    return point == __fm_change.point &&
           (!__fm_change.occurrence || ++occurrences == __fm_change.occurrence);
}

static inline void tally(int point, int64_t seen)
{
    if (__fm_tallies) {
        __fm_tallies[point].count++;
        __fm_tallies[point].seen |= seen;
    }
}

long __fm_changed(long value)
{
    if (__fm_change.action == SCALE)
        return value * __fm_change.operand / 100;
    return __fm_change.operand + (__fm_change.action == ADD ? value : 0);
}

long __fm_integer(int point, long value)
{
    tally(point, ANY_VALUE | (value != 0) * NOT_ZERO | (value != 1) * NOT_ONE);
    return is_changed(point) ? __fm_changed(value) : value;
}

double __fm_real(int point, double value)
{
    tally(point, ANY_VALUE | (value != 0) * NOT_ZERO | (value != 1) * NOT_ONE);
    if (!is_changed(point))
        return value;
    if (__fm_change.action == SCALE)
        return value * (double)__fm_change.operand / 100;
    return (double)__fm_change.operand + (__fm_change.action == ADD ? value : 0);
}

static inline long computed(int operator, long left, long right, int is_signed)
{
    switch (operator) {
    case PLUS: return left + right;
    case MINUS: return left - right;
    case TIMES: return left * right;
    case OVER: return is_signed ? left / right : (long)((uint64_t)left / (uint64_t)right);
    case MODULO: return is_signed ? left % right : (long)((uint64_t)left % (uint64_t)right);
    case AND: return left & right;
    case OR: return left | right;
    case XOR: return left ^ right;
    case UP: return (long)((uint64_t)left << (right & 63));
    case DOWN: return is_signed ? left >> (right & 63) : (long)((uint64_t)left >> (right & 63));
    case LEFT: return left;
    default: return right;
    }
}

static inline long operation(int point, int operator, long left, long right, int is_signed)
{
    if (is_changed(point))
        operator = (int)__fm_change.operand;
    if (__fm_tallies) {
        int may_trap = right == 0 || (right == -1 && left == INT64_MIN);
        int divisions = may_trap ? 1 << OVER | 1 << MODULO : 0;
        int seen = divisions >> operator & 1 ? -1 : divisions;
        for (int other = 0; other < OPERATORS; other++)
            if (!(seen >> other & 1) && computed(other, left, right, is_signed) !=
                                            computed(operator, left, right, is_signed))
                seen |= 1 << other;
        tally(point, seen);
    }
    return computed(operator, left, right, is_signed);
}

long __fm_signed(int point, int operator, long left, long right)
{
    return operation(point, operator, left, right, 1);
}

long __fm_unsigned(int point, int operator, long left, long right)
{
    return operation(point, operator, left, right, 0);
}

double __fm_floating(int point, int operator, double left, double right)
{
    tally(point, -1);
    switch (is_changed(point) ? __fm_change.operand : operator) {
    case PLUS: return left + right;
    case MINUS: return left - right;
    case TIMES: return left * right;
    case OVER: return left / right;
    case LEFT: return left;
    default: return right;
    }
}

/* `outcomes` has a bit for each case, such as less, equal and greater, in which the test holds. */
int __fm_test(int point, int outcomes, int found)
{
    tally(point, 1 << found);
    if (is_changed(point))
        outcomes = __fm_change.action == NEGATE ? ~outcomes : (int)__fm_change.operand;
    return outcomes >> found & 1;
}

int __fm_chosen(int point)
{
    tally(point, ANY_VALUE);
    return is_changed(point);
}

/* A static variable is changed once, in place, even if it is constant. */
static int is_due(int point, const volatile void *address, unsigned long size)
{
    static int done;
    if (point != __fm_change.point)
        return __fm_tallies != 0;
    long page = (long)address & -PAGE;
    return !done++ && !SYSTEM(mprotect, page, (long)address + (long)size - page,
                              PROT_READ | PROT_WRITE);
}

#define CHANGE(type, hook)                                   \
    if (size == sizeof(type)) {                              \
        type changed = (type)hook(point, *(type *)address);  \
        if (!__fm_tallies)                                   \
            *(type *)address = changed;                      \
    }

void __fm_initial_integer(int point, const volatile void *address, unsigned long size)
{
    if (is_due(point, address, size)) {
        CHANGE(int8_t, __fm_integer)
        CHANGE(int16_t, __fm_integer)
        CHANGE(int32_t, __fm_integer)
        CHANGE(int64_t, __fm_integer)
    }
}

void __fm_initial_real(int point, const volatile void *address, unsigned long size)
{
    if (is_due(point, address, size)) {
        CHANGE(float, __fm_real)
        CHANGE(double, __fm_real)
    }
}
