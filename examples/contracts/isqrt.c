/* The integer square root, by recursion on n / 4. It is wrong for some n. */

#include <stdio.h>

static int isqrt(int n)
{
    if (n < 2)
        return n;
    int low = 2 * isqrt(n / 4);
    return (low + 1) * (low + 1) < n ? low + 1 : low;
}

int main(void)
{
    printf("%d\n", isqrt(150));
    return 0;
}
