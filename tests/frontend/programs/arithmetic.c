#include <stddef.h>
#include <stdint.h>

enum positive { ONE = 1, TWO };
enum negative { MINUS = -1, ZERO };
enum wide { SMALL = 1, HUGE_ONE = 0x100000000 };
enum __attribute__((packed)) tiny { TINY = 200 };
struct bits { unsigned narrow : 3, full : 32; int sign : 5; _Bool flag : 1; unsigned long low : 7; };
struct pair { int a, b[3]; };
typedef int byte_sized __attribute__((mode(QI)));
typedef unsigned word_sized __attribute__((__mode__(__word__)));

void literals(void)
{
    1, 2147483647, 2147483648, 0x7fffffff, 0x80000000, 0x100000000, 0xffffffffffffffff;
    1u, 1l, 1UL, 1ll, 1LLU, 017, 0b101, 4294967296u;
    1.0, 1.f, .5L, 1e3, 0x1p-2, 0x1.8p1f, 2.0i, 1.0fi;
    'a', '\n', '\377', '\x41', L'a', u'é', U'\U0001F600', 'ab';
    "", "a" "bc", "\0\x41\101\n", "é", L"é" "x", u"\U0001F600", U"ab", u8"\u00e9";
}

void folding(void)
{
    -7 / 2, -7 % 2, 7u / -2, 1 << 4, -16 >> 2, ~0u, !5, -1 < 1u, -1L < 1u, 3 ? 4 : 5L, 0 ?: 7;
    (char) 300, (_Bool) 256, (unsigned short) -1, 2 && 0, 0 || 3, 6 & 3 | 8 ^ 1;
    TWO + ZERO, HUGE_ONE, SMALL, sizeof(long[3]), sizeof "abc", _Alignof(double), (int) 2.5;
    offsetof(struct pair, b[1]), (size_t) &((struct pair *) 0)->b;
}

void conversions(char c, unsigned short s, unsigned u, long l, unsigned long ul, long long ll,
                 float f, double d, long double ld, __int128 big, _Complex float z, _Bool b)
{
    c + c, s * s, -c, ~s, +b, c << l, u + l, ul + ll, u - 1, big + ul, l < u, !d;
    f + l, f * d, d / ld, z + d, z * 2, __real__ z, __imag__ z, ~z, z == 1;
    c += l, s++, --f, b = d, c ? s : c, c ? u : l, c ? f : 1;
}

void enumerations(enum positive p, enum negative n, enum wide w, enum tiny t)
{
    p + 0, n + 0, w + 0, t, t + 0, p ? p : n;
}

void bit_fields(struct bits s, byte_sized small, word_sized word, uint8_t octet)
{
    s.narrow - 1, s.full - 1, -s.sign, ~s.flag, s.low + 0, s.narrow << 1;
    (s.narrow = 1) - 2, ++s.narrow - 2, s.narrow++ - 2, (0, s.narrow) - 2;
    s.flag ? s.narrow : s.narrow;
    small, word, octet;
}
