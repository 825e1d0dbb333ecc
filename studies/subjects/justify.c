/* Fills text into lines. Arguments: a mode, l(eft), r(ight), c(entre) or j(ustify), and a width.
   An empty line ends a paragraph, and a word that is too long is hyphenated. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char words[40][48];
static int word_count, letters, width, mode, lines, starts_sentence = 1;

static void spaces(int count)
{
    for (int done = 0; done < count; done++)
        putchar(' ');
}

static int margin(int spare)
{
    if (mode == 'r')
        return spare;
    if (mode == 'c')
        return spare / 2;
    return 0;
}

static int gap_after(int index, int spare)
{
    int gaps = word_count - 1;
    int gap = 1 + spare / gaps;
    int extra = spare % gaps;
    /* Extra spaces go left and right on alternate lines. */
    if (lines % 2 == 0) {
        if (index < extra)
            gap++;
    } else if (index >= gaps - extra) {
        gap++;
    }
    return gap;
}

static void flush(int is_last)
{
    if (word_count == 0)
        return;
    int spare = width - letters - (word_count - 1);
    spaces(margin(spare));
    for (int index = 0; index < word_count; index++) {
        fputs(words[index], stdout);
        if (index == word_count - 1)
            break;
        if (mode == 'j' && !is_last)
            spaces(gap_after(index, spare));
        else
            spaces(1);
    }
    putchar('\n');
    lines++;
    word_count = 0;
    letters = 0;
}

static void place(const char *word, int length)
{
    if (letters + word_count + length > width)
        flush(0);
    memcpy(words[word_count], word, length);
    words[word_count][length] = 0;
    word_count++;
    letters += length;
}

static int ends_sentence(int letter)
{
    return letter == '.' || letter == '?' || letter == '!';
}

static void add_word(char *word, int length)
{
    char piece[48];
    if (starts_sentence && word[0] >= 'a' && word[0] <= 'z')
        word[0] = word[0] - 'a' + 'A';
    starts_sentence = ends_sentence(word[length - 1]);
    while (length > width) {
        int taken = width - 1;
        memcpy(piece, word, taken);
        piece[taken] = '-';
        place(piece, taken + 1);
        word += taken;
        length -= taken;
    }
    place(word, length);
}

static void end_paragraph(void)
{
    flush(1);
    putchar('\n');
    starts_sentence = 1;
}

int main(int count, char **arguments)
{
    char word[48];
    int length = 0, breaks = 0, letter;
    if (count < 3)
        return 2;
    mode = arguments[1][0];
    width = atoi(arguments[2]);
    if (width < 6)
        width = 6;
    while ((letter = getchar()) != EOF) {
        if (letter != ' ' && letter != '\n') {
            if (breaks >= 2)
                end_paragraph();
            breaks = 0;
            word[length] = letter;
            length++;
            continue;
        }
        if (length > 0)
            add_word(word, length);
        length = 0;
        if (letter == '\n')
            breaks++;
    }
    flush(1);
    if (lines > 4)
        printf("(%d lines)\n", lines);
    return 0;
}
