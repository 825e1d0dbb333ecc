"""C's keywords by dialect, each with pycparser's token type and one plain spelling."""

from collections.abc import Mapping

Keywords = dict[str, tuple[str, str]]


def _group(kind: str, words: str) -> Keywords:
    return {word: (kind, word) for word in words.split()}


def _underscored(kind: str, word: str, plain: str = "") -> Keywords:
    return dict.fromkeys((f"__{word}", f"__{word}__"), (kind, plain or word))


# The parser treats all type words alike, and so all qualifiers and all storage classes.
_ALWAYS: Keywords = {
    **{
        word: (word.upper(), word)
        for word in (
            *("break", "case", "continue", "default", "do", "else", "enum", "for", "goto", "if"),
            *("return", "sizeof", "struct", "switch", "union", "while"),
            *("_Alignas", "_Alignof", "_Atomic", "_BitInt", "_Generic", "_Static_assert"),
        )
    },
    **_group("INT", "void char short int long float double signed unsigned _Bool _Complex"),
    **_group("INT", "__int128 __auto_type _Float16 _Decimal32 _Decimal64 _Decimal128"),
    **_group("CONST", "const volatile"),
    **_group("STATIC", "auto register static extern typedef _Thread_local"),
    **_group("INLINE", "_Noreturn"),
    **_group("IGNORED", "__extension__"),
    **_underscored("INT", "signed"),
    **_underscored("INT", "complex", "_Complex"),
    **_underscored("CONST", "const"),
    **_underscored("CONST", "volatile"),
    **_underscored("CONST", "restrict"),
    **_underscored("INLINE", "inline"),
    **_underscored("TYPEOF", "typeof"),
    **_underscored("TYPEOF", "typeof_unqual"),
    **_underscored("_ALIGNOF", "alignof"),
    **_underscored("ASM", "asm"),
    **_underscored("ATTRIBUTE", "attribute"),
    **_underscored("PART", "real", "__real__"),
    **_underscored("PART", "imag", "__imag__"),
    "__int128__": ("INT", "__int128"),
    "__thread": ("STATIC", "_Thread_local"),
    "__label__": ("LABEL", "__label__"),
}
_GCC = _group("INT", "_Float32 _Float64 _Float128 _Float32x _Float64x")
_CLANG: Keywords = {
    **_group("INT", "__float128 __fp16 __bf16"),
    **_group("IGNORED", "_Nullable _Nonnull _Null_unspecified __cdecl __stdcall __fastcall"),
    "_ExtInt": ("_BITINT", "_BitInt"),
}
_GNU: Keywords = {"asm": ("ASM", "asm"), "typeof": ("TYPEOF", "typeof")}
_INLINE = _group("INLINE", "inline")
_C99 = _INLINE | _group("CONST", "restrict")
_C23: Keywords = {
    **_group("TYPEOF", "typeof typeof_unqual"),
    **_group("PREDEFINED", "true false nullptr"),
    **_group("STATIC", "constexpr"),
    "bool": _ALWAYS["_Bool"],
    "alignas": _ALWAYS["_Alignas"],
    "alignof": _ALWAYS["_Alignof"],
    "static_assert": _ALWAYS["_Static_assert"],
    "thread_local": _ALWAYS["_Thread_local"],
}

KEYWORDS = _ALWAYS | _GCC | _CLANG | _GNU | _C99


def standard_version(macros: Mapping[str, str]) -> int:
    """`__STDC_VERSION__`, which C89 lacks."""
    digits = macros.get("__STDC_VERSION__", "").rstrip("L")
    return int(digits) if digits.isdecimal() else 0


def has_c23_keywords(macros: Mapping[str, str]) -> bool:
    name, first = ("__clang_major__", 15) if "__clang__" in macros else ("__GNUC__", 13)
    major = macros.get(name, "")
    return standard_version(macros) > 201710 and major.isdecimal() and int(major) >= first


def keywords_for(macros: Mapping[str, str]) -> Keywords:
    """The keywords of the compiler and `-std` that predefined these macros."""
    keywords = _ALWAYS | (_CLANG if "__clang__" in macros else _GCC)
    if "__STRICT_ANSI__" not in macros:
        keywords |= _GNU | _INLINE
    if standard_version(macros) >= 199901:
        keywords |= _C99
    if has_c23_keywords(macros):
        keywords |= _C23
    return keywords
