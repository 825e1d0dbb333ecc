#include <stdio.h>

int main(void) {
    char line[64], word[8];
    double price = 2.5;
    short count = 1;
    snprintf(line, 64, "%*.*f %hd %c %p %zu%%", 4, 1, 1.5f, count, 'x', line, sizeof line); // ok: format-argument
    snprintf(line, 64, "%2$s %1$Lg %2$.1s %m", 1.0L, "tea"); // ok: format-argument
    sscanf("1 2 ] 3", "%*d %'hd %7[]] %lf", &count, word, &price); // ok: format-argument
    // says: needs int as argument 5, which is missing
    snprintf(line, 64, "%d/%d", 14); // report: format-argument
    // says: needs int as argument 4, but is given double
    snprintf(line, 64, "%d", price); // report: format-argument
    snprintf(line, 64, "%2$ld %1$d", 1, 2); // report: format-argument
    snprintf(line, 64, "%*d", price, 2); // report: format-argument
    // says: needs float * as argument 3, but is given double *
    sscanf("1", "%f", &price); // report: format-argument
}
