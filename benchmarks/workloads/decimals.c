/* Drives libdecnumber: sums of roots, logarithms and powers to 60 digits. Argument: terms. */
#include <stdio.h>
#include <stdlib.h>

#define DECNUMDIGITS 60
#include "decNumber.h"

int main(int argc, char **argv)
{
    decContext context;
    decContextDefault(&context, DEC_INIT_BASE);
    context.traps = 0;
    context.digits = DECNUMDIGITS;
    context.emax = DEC_MAX_MATH;
    context.emin = -DEC_MAX_MATH;

    decNumber sum, number, root, term;
    char text[DECNUMDIGITS + 14];
    decNumberZero(&sum);
    int terms = argc > 1 ? atoi(argv[1]) : 1000;
    for (int n = 1; n <= terms; n++) {
        snprintf(text, sizeof text, "%d.%03d", n, n * 37 % 1000);
        decNumberFromString(&number, text, &context);
        decNumberSquareRoot(&root, &number, &context);
        decNumberLn(&term, &number, &context);
        decNumberDivide(&term, &term, &root, &context);
        decNumberExp(&term, &term, &context);
        decNumberFMA(&sum, &term, &root, &sum, &context);
        if (n % 100 == 0 || n == terms)
            puts(decNumberToString(&sum, text));
    }
    return 0;
}
