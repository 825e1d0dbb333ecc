/* flags: -fno-builtin */
/* The recorder must not land in functions that the program defines for itself. */
int printf(const char *, ...);
static int calls;
void *mmap(void) { calls++; return 0; }
char *getenv(const char *name) { calls++; return (char *)name; }
void *memset(void *to, int byte, unsigned long size)
{
    calls++;
    for (volatile char *at = to; size--;)
        *at++ = (char)byte;
    return to;
}
int main(void)
{
    char text[4] = "";
    memset(text, 'x', 3);
    printf("%s %d\n", getenv(text), calls > 0 && calls < 3);
    return 0;
}
