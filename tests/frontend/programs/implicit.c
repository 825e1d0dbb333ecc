int main(void)
{
    char *p = malloc(4);
    strlen(p), sin(1), sqrtf(1), strchr(p, 0), memcpy(p, p, 0), labs(1), puts(p), mine(p);
    calloc(1, 1), realloc(p, 1), strdup(p), alloca(1), floorl(1), lround(1), toupper(1), atoi(p);
    free(p);
    if (p) abort();
    exit(0);
}
