/* A growing stack, and a pointer to its bottom that is kept for too long. */
#include <stdio.h>
#include <stdlib.h>

static int *items, count;

static void push(int item)
{
    items = realloc(items, (count + 1) * sizeof *items);
    items[count++] = item;
}

int main(void)
{
    push(1);
    int *bottom = &items[0];
    push(2);
    printf("%d\n", *bottom);
    free(items);
}
