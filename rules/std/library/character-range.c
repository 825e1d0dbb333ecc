#include <ctype.h>
#include <stdio.h>

int main(void) {
    char accent = "\xe9"[0];
    int sum = isalpha((unsigned char)accent) + isspace(EOF); // ok: character-range
    // says: is given -23
    sum += isalpha(accent); // report: character-range
    sum += (isdigit)(accent); // report: character-range
    sum += toupper(accent); // report: character-range
    return !sum;
}
