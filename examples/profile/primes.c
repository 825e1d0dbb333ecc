/* Counts the primes and the twin primes below 200. */

#include <stdio.h>

static int divides(int divisor, int n)
{
    return n % divisor == 0;
}

static int is_prime(int n)
{
    for (int divisor = 2; divisor * divisor <= n; divisor++)
        if (divides(divisor, n))
            return 0;
    return 1;
}

static int has_twin(int prime)
{
    return is_prime(prime + 2);
}

int main(void)
{
    int primes = 0, twins = 0;

    for (int n = 2; n < 200; n++)
        if (is_prime(n)) {
            primes++;
            twins += has_twin(n);
        }
    printf("%d primes, %d twin pairs\n", primes, twins);
    return 0;
}
