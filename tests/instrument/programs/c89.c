/* flags: -std=c89 */
int printf();
static total;
add(a, b) char a; float b; { return a + (int)b; }
double half(x) double x; { return x / 2; }
main()
{
    register i;
    auto inline = 2, restrict = 3, asm = 4;
    for (i = 0; i < 3; i++)
        total += add(i, 2.5) + later(i);
    printf("%d %g %d\n", total, half(5.0), inline * restrict + asm);
    return abs(-3);
}
later(n) { if (n) return n * 2; return 0; }
