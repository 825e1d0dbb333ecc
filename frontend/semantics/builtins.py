"""The result types of functions that the compiler knows without a declaration."""

import re
from collections.abc import Callable

from ..tree import Expression
from ..types import (
    BOOL,
    DOUBLE,
    INT,
    UNKNOWN,
    VOID,
    CType,
    Floating,
    Function,
    Integer,
    Pointer,
    complex_of,
    decayed,
    unqualified,
    usual_arithmetic,
)
from .target import Target

# Their arguments are not evaluated.
UNEVALUATED = {
    "__builtin_constant_p": "int",
    "__builtin_classify_type": "int",
    "__builtin_object_size": "size_t",
    "__builtin_dynamic_object_size": "size_t",
    "__builtin_assume": "void",
}

_LIBRARY = {
    "void": "abort exit _exit _Exit free bzero bcopy",
    "void *": "malloc calloc realloc aligned_alloc alloca memcpy memmove memset memchr mempcpy",
    "char *": """strcpy strncpy strcat strncat strchr strrchr strstr strpbrk strdup strndup stpcpy
        stpncpy index rindex gettext dgettext dcgettext""",
    "size_t": "strlen strnlen strspn strcspn fwrite fwrite_unlocked fread strftime strxfrm wcslen",
    "long": "labs lround lroundf lroundl lrint lrintf lrintl",
    "long long": "llabs llround llroundf llroundl llrint llrintf llrintl",
    "int": """abs memcmp bcmp strcmp strncmp strcasecmp strncasecmp printf fprintf sprintf snprintf
        vprintf vfprintf vsprintf vsnprintf puts putchar fputs fputc putc ilogb ilogbf ilogbl""",
}
# Whether a compiler knows these without a declaration depends on its make and version.
_UNSURE = re.compile(
    r"imaxabs|tow(?:lower|upper)|str(?:fmon|to(?:[dfk]|ld|u?ll?)|error|lcpy|lcat|nlen|xfrm|ftime)"
    r"|fopen|fread|fwrite_unlocked|memalign|memccpy|wcs(?:chr|len)|wmem(?:chr|cpy|move)|bcopy"
    r"|(?:_|sig)?longjmp|d?c?gettext|__\w+_chk|__clear_cache|\w+(?:[df](?:32|64|128)x?|f16)"
    r"|l?gamma[fl]?_r|(?:sincos|gamma|exp10|pow10|powi|clog10|drem|significand|scalb|roundeven"
    r"|[jy][01n]|inf|nans|huge_val|__(?:sinpi|cospi|tanpi|exp10))[fl]?"
)
_BUILTIN_ONLY = {
    "void": """va_start va_end va_copy c23_va_start trap debugtrap unreachable prefetch longjmp
        __clear_cache clear_padding cpu_init stack_restore unwind_init return""",
    "void *": """alloca_with_align assume_aligned return_address frame_address apply apply_args
        extract_return_addr stack_save""",
    "long": "expect expect_with_probability",
    "int": "setjmp va_arg_pack va_arg_pack_len LINE cpu_supports cpu_is",
    "unsigned short": "bswap16",
    "unsigned int": "bswap32",
}
_RESULTS, _BUILTIN_RESULTS = (
    {name: result for result, names in table.items() for name in names.split()}
    for table in (_LIBRARY, _BUILTIN_ONLY)
)
_SIZE_SUFFIX = r"(f|l|f16|f32|f64|f128|f32x|f64x)?"
_REAL = re.compile(
    r"(?:a?(?:sin|cos|tan)h?|atan2|cbrt|ceil|copysign|erfc?|exp(?:2|10|m1)?|fabs|fdim|floor|fma"
    r"|fmax|fmin|fmod|frexp|hypot|ldexp|[lt]?gamma|log(?:10|1p|2|b)?|modf|nan|nans|nearbyint"
    r"|next(?:after|toward)|pow(?:10|i)?|remainder|remquo|rint|round|roundeven|scalb(?:l?n)?|sqrt"
    r"|trunc|[jy][01n]|drem|significand|cabs|carg|creal|cimag|inf|huge_val)" + _SIZE_SUFFIX
)
_COMPLEX = re.compile(
    r"(?:ca?(?:sin|cos|tan)h?|cexp|clog|clog10|conj|cpow|cproj|csqrt)" + _SIZE_SUFFIX
)
_COUNTING = re.compile(r"(?:clz|ctz|clrsb|ffs|popcount|parity)(?:l|ll|imax)?")
_CLASSIFYING = re.compile(
    r"is(?:nan|inf|finite|normal|greater|less|unordered)\w*|signbit[fl]?|fpclassify|finite[fl]?"
)
_FOLDED = re.compile(r"expect|bswap[0-9]+|l{0,2}abs|strlen|strn?cmp|memcmp|LINE|complex")
_ATOMIC = re.compile(r"__(?:c11_atomic|atomic|sync)_(\w+?)(?:_(?:1|2|4|8|16))?")
_ATOMIC_VOID = re.compile(r"store(?:_n)?|clear|\w+_fence|synchronize|lock_release|init")
_ATOMIC_TEST = re.compile(r"compare_exchange\w*|test_and_set|\w+_lock_free|bool_compare_and_swap")


def named_result(spelling: str, target: Target) -> CType:
    if spelling == "size_t":
        return target.size
    if spelling.endswith("*"):
        return Pointer(target.named(spelling.split()[:-1]))
    return target.named(spelling.split())


def implicit_result(name: str, target: Target) -> CType:
    """What calling the undeclared function `name` gives: `int`, unless the compiler knows it."""
    if _UNSURE.fullmatch(name):
        return UNKNOWN
    known = _library_result(name, target) or INT
    return UNKNOWN if target.strict and known != INT else known


def _library_result(name: str, target: Target) -> CType | None:
    if name in _RESULTS:
        return named_result(_RESULTS[name], target)
    if found := _REAL.fullmatch(name) or _COMPLEX.fullmatch(name):
        suffix = found[1] or ""
        words = {"": "double", "f": "float", "l": "long double"}.get(suffix, f"_Float{suffix[1:]}")
        if target.clang and suffix == "f128":
            words = "__float128"
        real = target.named(words.split())
        return real if found.re is _REAL else complex_of(real)
    return None


def builtin_result(
    name: str, arguments: list[Expression], target: Target, declared: Callable[[str], CType | None]
) -> CType:
    """The result of a call of `__builtin_...`, `__atomic_...` or `__sync_...`."""
    first = decayed(arguments[0].type) if arguments else UNKNOWN
    if found := _ATOMIC.fullmatch(name):
        return _atomic_result(name, found[1], first, target)
    name = name.removeprefix("__builtin_")
    if name.startswith("__") and name.endswith("_chk"):
        name = name[2:-4]
    if name == "LINE" and target.clang:
        return target.integers["unsigned int"]
    if name in _BUILTIN_RESULTS:
        return named_result(_BUILTIN_RESULTS[name], target)
    if _COUNTING.fullmatch(name) or _CLASSIFYING.fullmatch(name):
        return INT
    if name.endswith(("_overflow", "_overflow_p")):
        return BOOL
    if name == "bswap64":
        return target.integer(64, signed=False)
    if name == "complex":
        return complex_of(first)
    if name in ("shuffle", "speculation_safe_value"):
        return first
    if known := _library_result(name, target):
        return known
    function = declared(name)
    return function.result if isinstance(function, Function) else UNKNOWN


def _atomic_result(name: str, operation: str, pointer: CType, target: Target) -> CType:
    generic = name in ("__atomic_load", "__atomic_exchange")
    if generic or _ATOMIC_VOID.fullmatch(operation):
        return VOID
    if _ATOMIC_TEST.fullmatch(operation):
        return BOOL
    if name[-1].isdigit() or not isinstance(pointer, Pointer):
        return UNKNOWN
    return unqualified(pointer.target)


def folds(name: str) -> bool:
    """Whether compilers take a call of this builtin with constant arguments for a constant."""
    name = name.removeprefix("__builtin_")
    if name == "__atomic_always_lock_free":
        return True
    patterns = (_FOLDED, _COUNTING, _CLASSIFYING)
    return name.startswith(("inf", "nan", "huge_val", "fabs")) or any(
        pattern.fullmatch(name) for pattern in patterns
    )


def type_generic_result(functions: list[Function], arguments: list[Expression]) -> CType:
    """The result of `__builtin_tgmath`, which picks one of `functions` by the arguments' types."""
    signatures = [function.parameters or () for function in functions]
    varying = [
        index for index, types in enumerate(zip(*signatures, strict=False)) if len(set(types)) > 1
    ]
    common: CType | None = None
    for index in varying:
        given = decayed(arguments[index].type) if index < len(arguments) else UNKNOWN
        given = DOUBLE if isinstance(given, Integer) else given
        common = usual_arithmetic(common or given, given)
    for wanted in (common, complex_of(common) if isinstance(common, Floating) else None):
        for function, signature in zip(functions, signatures, strict=True):
            if varying and all(signature[index] == wanted for index in varying):
                return function.result
    return UNKNOWN
