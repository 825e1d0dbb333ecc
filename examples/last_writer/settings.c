/* `retries` changes although no line after the first names it. */

#include <stdio.h>

static void halve(int *value)
{
    *value /= 2;
}

int main(void)
{
    int retries = 8;
    int delay = 100;
    int *tunable[] = {&delay, &retries};

    for (int i = 0; i < 2; i++)
        halve(tunable[i]);
    delay += 5;
    printf("%d retries, %d ms apart\n", retries, delay);
    return 0;
}
