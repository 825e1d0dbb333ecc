/* Evaluates sums and products with parentheses, by recursive descent. */

#include <stdio.h>

static const char *next;
static int sum(void);

static int digit(void)
{
    return *next++ - '0';
}

static int factor(void)
{
    if (*next != '(')
        return digit();
    next++;
    int value = sum();
    next++;
    return value;
}

static int product(void)
{
    int value = factor();
    while (*next == '*') {
        next++;
        value *= factor();
    }
    return value;
}

static int sum(void)
{
    int value = product();
    while (*next == '+') {
        next++;
        value += product();
    }
    return value;
}

int main(int argc, char **argv)
{
    next = argc > 1 ? argv[1] : "2*(3+4)";
    printf("%d\n", sum());
    return 0;
}
