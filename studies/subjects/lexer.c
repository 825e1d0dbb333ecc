/* Splits a small configuration language into tokens, and prints each with its kind and line. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define LONGEST 9
#define COMMENT '#'

enum kind { END, WORD, KEYWORD, NUMBER, FRACTION, STRING, SIGN, ERROR };

static const char *const kinds[] = {"end", "word", "keyword", "number", "fraction", "string", "sign", "error"};
static char token[64];
static int length;
static int line = 1;
static int depth;

static int next(void)
{
    int letter = getchar();
    if (letter == '\n')
        line++;
    return letter;
}

static void put_back(int letter)
{
    if (letter == '\n')
        line--;
    ungetc(letter, stdin);
}

static void keep(int letter)
{
    if (length < LONGEST)
        token[length++] = letter;
    token[length] = 0;
}

static int skip_blanks(void)
{
    int letter = next();
    while (letter == ' ' || letter == '\t' || letter == '\n' || letter == COMMENT) {
        if (letter == COMMENT)
            while (letter != '\n' && letter != EOF)
                letter = next();
        letter = next();
    }
    return letter;
}

static int is_keyword(void)
{
    return !strcmp(token, "if") || !strcmp(token, "set") || !strcmp(token, "end");
}

static enum kind word(int letter)
{
    while (isalpha(letter) || isdigit(letter) || letter == '_') {
        keep(letter);
        letter = next();
    }
    put_back(letter);
    if (is_keyword())
        return KEYWORD;
    return WORD;
}

static enum kind number(int letter)
{
    int points = 0;
    while (isdigit(letter) || letter == '.') {
        if (letter == '.')
            points++;
        keep(letter);
        letter = next();
    }
    put_back(letter);
    if (points > 1 || isalpha(letter))
        return ERROR;
    if (token[0] == '0' && length > 1 && points == 0)
        return ERROR;
    return points ? FRACTION : NUMBER;
}

static enum kind string(int quote)
{
    int letter = next();
    while (letter != quote) {
        if (letter == EOF || letter == '\n')
            return ERROR;
        if (letter == '\\' && quote == '"')
            letter = next();
        keep(letter);
        letter = next();
    }
    return STRING;
}

static enum kind sign(int letter)
{
    keep(letter);
    if (letter == '(')
        depth++;
    if (letter == ')') {
        if (depth == 0)
            return ERROR;
        depth--;
    }
    if (letter == '<' || letter == '>' || letter == '=') {
        int second = next();
        if (second == '=' || (letter == '<' && second == '>'))
            keep(second);
        else
            put_back(second);
    }
    return strchr("()<>=+,", letter) ? SIGN : ERROR;
}

static enum kind scan(void)
{
    int letter = skip_blanks();
    length = 0;
    token[0] = 0;
    if (letter == EOF)
        return END;
    if (isalpha(letter) || letter == '_')
        return word(letter);
    if (isdigit(letter))
        return number(letter);
    if (letter == '"' || letter == '\'')
        return string(letter);
    return sign(letter);
}

int main(void)
{
    int errors = 0;
    enum kind kind = scan();
    while (kind != END) {
        printf("%d %s %s\n", line, kinds[kind], token);
        if (kind == ERROR)
            errors++;
        kind = scan();
    }
    if (depth > 0)
        puts("open bracket");
    return errors > 0;
}
