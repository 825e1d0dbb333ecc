count;
static limit = 3, *where;
char *pick();
typedef long size;

main(argc, argv)
char **argv;
{
    register i;
    auto j = 2;
    int inline = 1, restrict = 2, asm = 3, typeof = 4, bool = 5;
    i = inline + restrict + asm + typeof + bool;
    argc, argv, count, where, j, 2147483648, pick(1, 2), undeclared(i);
    return 0;
}

char *pick(a, b, c)
float a;
register size b;
char c[];
{
    a, b;
    return c;
}

int (*chooser(n))() short n; { n; return main; }
