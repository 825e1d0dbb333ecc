#include <stdarg.h>

struct pair { double x, y; };

static void take(const char *kinds, va_list list) {
    for (; *kinds; kinds++) {
        if (*kinds == 'i')
            va_arg(list, unsigned); // ok: va-arg
        else if (*kinds == 'd')
            va_arg(list, double); // ok: va-arg
        else if (*kinds == 'L')
            va_arg(list, long double); // ok: va-arg
        else if (*kinds == 'p')
            va_arg(list, void *); // ok: va-arg
        else if (*kinds == 's')
            va_arg(list, struct pair); // ok: va-arg
        else if (*kinds == 'l')
            // says: the argument is int
            va_arg(list, long); // report: va-arg
        else
            // says: no argument is left
            va_arg(list, int); // report: va-arg
    }
}

static int twice(const char *kinds, ...) {
    va_list list, copy;
    va_start(list, kinds);
    va_copy(copy, list);
    take(kinds, list);
    take(kinds, copy);
    va_end(copy);
    va_end(list);
    return 0;
}

int main(void) {
    int (*pointer)(const char *, ...) = twice;
    twice("idppsi", 'a', 1.5f, "text", 0L, (struct pair){1, 2}, 3);
    twice("i", twice("d", 1.0), 2);
    twice("il", 1, 2);
    return pointer("iiiiiiLd?", 1, 2, 3, 4, 5, 6, 7.0L, 8.0);
}
