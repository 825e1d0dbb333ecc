/* Lists a Pascal-like text page by page, with each of its tokens, up to the first dot. */

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LINE_CAPACITY 256
#define LINES_PER_PAGE 50
#define LARGEST_NUMBER 32767

enum token_kind { IDENTIFIER, KEYWORD, NUMBER, SYMBOL, PERIOD, END_OF_FILE, ERROR };

static const char *const kind_names[] = {
    "identifier", "keyword", "number", "symbol", "period", "end", "ERROR",
};
static const char *const keywords[] = {
    "and", "begin", "const", "div", "do",      "else", "end", "if",
    "mod", "not",   "or",    "var", "program", "then", "while",
};

static FILE *source_file;
static char source_buffer[LINE_CAPACITY];
static int line_number;
static int column;
static int current; /* the character that is looked at next, or EOF */

static enum token_kind token;
static char token_text[LINE_CAPACITY];
static int token_length;

static int page_number;
static int room_on_page;

static void print_page_header(void)
{
    page_number++;
    room_on_page = LINES_PER_PAGE;
    printf("---- page %d ----\n", page_number);
}

static void make_room(void)
{
    if (room_on_page == 0)
        print_page_header();
    room_on_page--;
}

static int get_source_line(void)
{
    if (!fgets(source_buffer, sizeof source_buffer, source_file))
        return 0;
    line_number++;
    column = 0;
Get_Line:
    make_room();
    printf("%3d | %.*s\n", line_number, (int)strcspn(source_buffer, "\r\n"), source_buffer);
    return 1;
}

static void advance(void)
{
    if (source_buffer[column] == '\0' && !get_source_line())
        current = EOF;
    else
        current = (unsigned char)source_buffer[column++];
}

static void take(void)
{
    if (token_length < LINE_CAPACITY - 1)
        token_text[token_length++] = (char)current;
    token_text[token_length] = '\0';
    advance();
}

static void skip_blanks_and_comments(void)
{
    int in_comment = 0;

    while (current != EOF) {
        if (current == '{')
            in_comment = 1;
        else if (current == '}' && in_comment)
            in_comment = 0;
        else if (!in_comment && current > ' ')
            return;
        advance();
    }
}

static enum token_kind get_word(void)
{
    while (isalnum(current) || current == '_')
        take();
    for (size_t i = 0; i < sizeof keywords / sizeof *keywords; i++)
        if (token_text[0] == keywords[i][0] && strcmp(token_text, keywords[i]) == 0)
            return KEYWORD;
    return IDENTIFIER;
}

static enum token_kind get_number(void)
{
    int value = 0;

    while (current >= '0' && current <= '9') {
        if (value <= LARGEST_NUMBER)
            value = 10 * value + (current - '0');
        take();
    }
    return value <= LARGEST_NUMBER ? NUMBER : ERROR;
}

static enum token_kind get_symbol(void)
{
    int first = current;

    take();
    switch (first) {
    case '.':
        return PERIOD;
    case ':': case '<': case '>':
        if (current == '=' || (first == '<' && current == '>'))
            take();
        return SYMBOL;
    case '+': case '-': case '*': case '=': case '(': case ')': case ',': case ';':
        return SYMBOL;
    default:
        return ERROR;
    }
}

static void get_token(void)
{
    token_length = 0;
    token_text[0] = '\0';
    skip_blanks_and_comments();
    if (current == EOF)
        token = END_OF_FILE;
    else if (isalpha(current))
        token = get_word();
    else if (current >= '0' && current <= '9')
        token = get_number();
    else
        token = get_symbol();
}

static void print_token(void)
{
    make_room();
    printf("      %-10s %s\n", kind_names[token], token_text);
}

int main(int argc, char **argv)
{
    int tokens = 0, errors = 0;

    source_file = argc > 1 ? fopen(argv[1], "r") : stdin;
    if (!source_file) {
        perror(argv[1]);
        return EXIT_FAILURE;
    }
    line_number = 0;
    advance();
    do {
        get_token();
        print_token();
        tokens++;
        errors += token == ERROR;
    } while (token != PERIOD && token != END_OF_FILE);
    printf("%d lines, %d tokens, %d errors, %d pages\n", line_number, tokens, errors, page_number);
    fclose(source_file);
    return EXIT_SUCCESS;
}
