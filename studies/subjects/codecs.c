/* Transforms a word. Each line: r(un lengths), c(aesar), l (Luhn check), n (from Roman) or
   b(rackets), then the word. */
#include <stdio.h>
#include <string.h>

static char result[100];
static int used;

static void emit(int letter)
{
    result[used] = letter;
    used++;
}

static void run_lengths(const char *word, int length)
{
    int at = 0;
    while (at < length) {
        int run = 1;
        while (at + run < length && word[at + run] == word[at] && run < 5)
            run++;
        if (run > 2) {
            emit('0' + run);
            emit(word[at]);
            at += run;
        } else {
            emit(word[at]);
            at++;
        }
    }
}

static int rotate(int letter, int shift)
{
    if (letter >= 'a' && letter <= 'z')
        return 'a' + (letter - 'a' + shift) % 26;
    if (letter >= 'A' && letter <= 'Z')
        return 'A' + (letter - 'A' + shift) % 26;
    return letter;
}

static int luhn(const char *word, int length)
{
    int sum = 0, doubled = 1;
    for (int at = length - 1; at >= 0; at--) {
        int digit = word[at] - '0';
        if (doubled) {
            digit = digit * 2;
            if (digit > 9)
                digit -= 9;
        }
        sum += digit;
        doubled = !doubled;
    }
    return (10 - sum % 10) % 10;
}

static int numeral(int letter)
{
    if (letter == 'I')
        return 1;
    if (letter == 'V')
        return 5;
    if (letter == 'X')
        return 10;
    if (letter == 'L')
        return 50;
    return 100;
}

static int from_roman(const char *word, int length)
{
    int total = 0;
    for (int at = 0; at < length; at++) {
        int value = numeral(word[at]);
        if (at + 1 < length && value < numeral(word[at + 1]))
            total -= value;
        else
            total += value;
    }
    return total;
}

static int deepest(const char *word, int length)
{
    int depth = 0, most = 0;
    for (int at = 0; at < length; at++) {
        if (word[at] == '(')
            depth++;
        else if (word[at] == ')')
            depth--;
        if (depth < 0)
            return -1;
        if (depth > most)
            most = depth;
    }
    return depth == 0 ? most : -2;
}

int main(void)
{
    char command, word[40];
    while (scanf(" %c %39s", &command, word) == 2) {
        int length = strlen(word);
        used = 0;
        if (command == 'n') {
            printf("%d\n", from_roman(word, length));
            continue;
        }
        if (command == 'b') {
            printf("%d\n", deepest(word, length));
            continue;
        }
        if (command == 'r') {
            run_lengths(word, length);
        } else if (command == 'l') {
            emit('0' + luhn(word, length));
        } else {
            for (int at = 0; at < length; at++)
                emit(rotate(word[at], 3 + at % 2));
        }
        emit(0);
        puts(result);
    }
    return 0;
}
