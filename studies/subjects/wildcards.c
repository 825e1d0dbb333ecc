/* Prints each line with the first match of a shell pattern in brackets. The pattern can have
   ?, *, [a-z], [!a-z] and backslashes, and the option i ignores case. */
#include <stdio.h>
#include <string.h>

#define ANY_ONE 1
#define ANY_RUN 2
#define IN_SET 3

struct part {
    int kind, negated, size;
    char members[128];
};

static struct part parts[32];
static int part_count;
static int folds_case;

static int folded(int letter)
{
    if (folds_case && letter >= 'A' && letter <= 'Z')
        return letter + 32;
    return letter;
}

static int escaped(const char *text, int *at)
{
    if (text[*at] != '\\' || text[*at + 1] == 0)
        return text[*at];
    *at += 1;
    if (text[*at] == 's')
        return ' ';
    return text[*at];
}

static void add_member(struct part *part, int letter)
{
    if (part->size < 127) {
        part->members[part->size] = folded(letter);
        part->size++;
    }
}

static int read_set(const char *text, int *at, struct part *part)
{
    int previous = 0;
    *at += 1;
    if (text[*at] == '!') {
        part->negated = 1;
        *at += 1;
    }
    while (text[*at] && (text[*at] != ']' || part->size == 0)) {
        if (text[*at] == '-' && previous && text[*at + 1] && text[*at + 1] != ']') {
            *at += 1;
            int last = escaped(text, at);
            for (int letter = previous + 1; letter <= last; letter++)
                add_member(part, letter);
            previous = 0;
        } else {
            previous = escaped(text, at);
            add_member(part, previous);
        }
        *at += 1;
    }
    return text[*at] == ']';
}

static int compile(const char *text)
{
    for (int at = 0; text[at] && part_count < 31; at++) {
        struct part *part = &parts[part_count];
        part->kind = IN_SET;
        if (text[at] == '?')
            part->kind = ANY_ONE;
        else if (text[at] == '*')
            part->kind = ANY_RUN;
        else if (text[at] != '[')
            add_member(part, escaped(text, &at));
        else if (!read_set(text, &at, part))
            return 0;
        part_count++;
    }
    return part_count > 0;
}

static int accepts(const struct part *part, int letter)
{
    int found = 0;
    if (letter == 0)
        return 0;
    if (part->kind != IN_SET)
        return letter != ' ';
    for (int at = 0; at < part->size; at++)
        if (part->members[at] == folded(letter))
            found = 1;
    return found != part->negated;
}

static int match_end(const char *line, int at, int next)
{
    while (next < part_count && parts[next].kind != ANY_RUN) {
        if (!accepts(&parts[next], line[at]))
            return -1;
        at++;
        next++;
    }
    if (next == part_count)
        return at;
    int end = at;
    while (accepts(&parts[next], line[end]))
        end++;
    for (; end >= at; end--) {
        int found = match_end(line, end, next + 1);
        if (found >= 0)
            return found;
    }
    return -1;
}

static int show(const char *line)
{
    for (int start = 0; line[start]; start++) {
        int end = match_end(line, start, 0);
        if (end > start) {
            printf("%.*s[%.*s]%s\n", start, line, end - start, line + start, line + end);
            return 1;
        }
    }
    return 0;
}

int main(int count, char **words)
{
    char line[200];
    int matches = 0;
    folds_case = count > 2 && words[2][0] == 'i';
    if (!compile(words[1])) {
        puts("bad pattern");
        return 2;
    }
    while (fgets(line, sizeof line, stdin)) {
        line[strcspn(line, "\n")] = 0;
        matches += show(line);
    }
    return matches == 0;
}
