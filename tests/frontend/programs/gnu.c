typedef int quad __attribute__((vector_size(4 * sizeof(int))));
struct __attribute__((packed)) pair { int a __attribute__((aligned(2))), b; } __attribute__((unused));
__extension__ typedef unsigned long long wide;
extern int renamed(void) __asm__("other") __attribute__((pure));
__asm__("");
int * __attribute__((unused)) const __attribute__((unused)) decorated;
static __thread int per_thread;
_Static_assert(sizeof(int) == 4, "int");
int old_designators[] = { [1] 2, [3] = 4 };
struct pair old_fields = { b: 1, a: 2 };
int
#pragma unknown to all
interrupted;

int statements(int x, char c)
{
    __label__ again;
    static void *targets[] = { &&again, &&done };
    __auto_type copy = c;
    const __auto_type first = old_designators;
    __typeof__(x + 1L) sum = 0;
    __typeof__(int *) $cost = &x, café = $cost;
    int digraph<:2:> = <% 1, 2 %>;
    copy, &first, sum, *café, digraph<:0:>, per_thread;
again: __attribute__((unused))
    switch (x) {
    case 1 ... 3:
        x++;
        __attribute__((fallthrough));
    default:
        goto *targets[x & 1];
    }
    ({ c; }), ({ int y = x; &y; }), ({ x; ; }), ({ if (x) x++; }), ({ old_designators; }), ({ });
    __asm__ volatile("" : [out] "=r"(x) : "0"(sum) : "memory");
    __asm__ goto("" : : : : done);
done:
    return __extension__ 1;
}

void choices(int i, const char *s, float f, quad v)
{
    _Generic(i, int: f, default: s), _Generic(s, char *: 1, const char *: 2L), _Generic(f, default: s);
    _Generic("a", char *: 'a', default: 0.5), _Generic(choices, void (*)(void): 1u, default: 2.f);
    __builtin_choose_expr(sizeof i == 4, f, s), __builtin_choose_expr(0, f, s);
    __builtin_types_compatible_p(const int, int), __builtin_types_compatible_p(int *, long *);
    v + v, v * 2, v[1], -v, __builtin_convertvector(v, quad), (quad){ 1, 2, 3, 4 };
}

void builtins(long l, short *p, double d, char *s)
{
    __builtin_expect(l, 0), __builtin_popcountl(l), __builtin_bswap16(1), __builtin_bswap64(l);
    __builtin_add_overflow(l, l, p), __builtin_constant_p(l), __builtin_object_size(p, 0);
    __builtin_alloca(4), __builtin_strlen(s), __builtin_strchr(s, 0), __builtin_memcpy(s, p, 1);
    __builtin_fabsf(d), __builtin_inf(), __builtin_nanl(""), __builtin_isnan(d), __builtin_cabs(d);
    __builtin___memcpy_chk(s, p, 1, 1), __builtin_prefetch(p), __builtin_return_address(0);
    __atomic_load_n(p, 0), __atomic_load(p, p, 0), __atomic_store_n(p, 1, 0);
    __atomic_fetch_add(&l, 1, 0), __atomic_compare_exchange_n(p, p, 1, 0, 0, 0);
    __sync_fetch_and_or(p, 1), __sync_bool_compare_and_swap(p, 1, 2), __sync_synchronize();
}

#ifndef __clang__
_Float128 nested(int n, _Float32 narrow, _Float64x extended)
{
    auto long twice(long);
    long twice(long x) { return x * n; }
    twice(2), narrow + 1, narrow + 1.0, narrow + 1.f, extended + 1.0, extended + 1.0L, 1.0f64 + 1.0;
    struct { char bytes[n]; } sized, several[2];
    several, sizeof sized;
    [[maybe_unused]] int standard [[gnu::aligned(8)]] = 0;
    { before_declaration: int z = 0; z; at_end: }
    return 1.0q;
}
int forward(int n; char a[n], int n) { return a[0]; }
#endif
