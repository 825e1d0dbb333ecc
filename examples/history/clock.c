/* A simulated clock that should only go forward, in a type too small for it. */

#include <stdio.h>

int main(void)
{
    static const int delays[] = {40, 90, 75, 80, 20};
    unsigned char now = 0;

    for (int i = 0; i < 5; i++)
        now += delays[i];
    printf("finished at %d\n", now);
    return 0;
}
