/* Evaluates one integer expression or assignment a line, by recursive descent. */
#include <stdio.h>

static char line[200];
static int at;
static int failed;
static long variables[26];

static long comparison(void);

static int peek(void)
{
    while (line[at] == ' ')
        at++;
    return line[at];
}

static int accept(int wanted)
{
    if (peek() != wanted)
        return 0;
    at++;
    return 1;
}

static long number(void)
{
    long value = 0;
    int base = 10;
    if (line[at] == '0' && line[at + 1] == 'b') {
        base = 2;
        at += 2;
    }
    while (line[at] >= '0' && line[at] <= '9') {
        value = value * base + (line[at] - '0');
        at++;
    }
    return value;
}

static long power(long base, long exponent)
{
    long result = 1;
    if (exponent < 0 || exponent > 4) {
        failed = 1;
        return 0;
    }
    for (long done = 0; done < exponent; done++)
        result = result * base % 100003;
    return result;
}

static long primary(void)
{
    int next = peek();
    if (accept('(')) {
        long value = comparison();
        if (!accept(')'))
            failed = 1;
        return value;
    }
    if (accept('[')) {
        long value = comparison();
        if (!accept(']'))
            failed = 1;
        return value < 0 ? -value : value;
    }
    if (next >= 'a' && next <= 'z') {
        at++;
        return variables[next - 'a'];
    }
    if (next >= '0' && next <= '9')
        return number();
    failed = 1;
    return 0;
}

static long factor(void)
{
    if (accept('-'))
        return -factor();
    long value = primary();
    if (accept('^'))
        value = power(value, factor());
    return value;
}

/* Rounds towards minus infinity. */
static long divide(long left, long right)
{
    if (right == 0) {
        failed = 1;
        return 0;
    }
    long quotient = left / right;
    if (left % right != 0 && (left < 0) != (right < 0))
        quotient--;
    return quotient;
}

static long term(void)
{
    long value = factor();
    while (!failed) {
        if (accept('*')) {
            value = value * factor();
        } else if (accept('/')) {
            value = divide(value, factor());
        } else if (accept('%')) {
            long right = factor();
            value = value - divide(value, right) * right;
        } else {
            break;
        }
    }
    return value;
}

static long sum(void)
{
    long value = term();
    while (!failed) {
        if (accept('+'))
            value = value + term();
        else if (accept('-'))
            value = value - term();
        else
            break;
    }
    return value;
}

static long comparison(void)
{
    long value = sum();
    if (accept('<'))
        return value < sum();
    if (accept('>'))
        return value > sum();
    return value;
}

int main(void)
{
    int errors = 0;
    while (fgets(line, sizeof line, stdin)) {
        int target = -1;
        at = 0;
        failed = 0;
        if (line[1] == '=') {
            target = line[0] - 'a';
            at = 2;
        }
        long value = comparison();
        if (failed || peek() != '\n') {
            printf("error at %d\n", at + 1);
            errors++;
        } else if (target >= 0) {
            variables[target] = value;
        } else {
            printf("%ld\n", value);
        }
    }
    return errors > 0;
}
