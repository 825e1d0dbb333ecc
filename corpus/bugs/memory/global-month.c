// Months count from 1, the table from 0.
#include <stdio.h>

static const int days[12] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};

static int days_in(int month) {
#ifndef FIXED
    return days[month]; // BUG: std/memory/out-of-bounds
#else
    return days[month - 1];
#endif
}

int main(void) {
    printf("%d\n", days_in(12));
}
