"""What the predefined macros tell of the compiler and the machine."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..preprocessing.keywords import has_c23_keywords, standard_version
from ..types import (
    BOOL,
    FLOATING_RANKS,
    INT,
    LONG_DOUBLE,
    UNKNOWN,
    UNSIGNED,
    VOID,
    Array,
    CType,
    Exotic,
    Floating,
    Integer,
    Members,
    Pointer,
    Record,
    complex_of,
)

_MODE_BITS = {"QI": 8, "byte": 8, "HI": 16, "SI": 32, "DI": 64, "TI": 128}
_WORD_MODES = ("word", "unwind_word", "pointer")
_FLOATING_MODES = {"HF": "_Float16", "SF": "float", "DF": "double", "XF": "long double"}
_FLOATING_BYTES = {"float": 4, "double": 8, "_Float16": 2, "_Float32": 4, "_Float64": 8}


class Target:
    def __init__(self, macros: Mapping[str, str]) -> None:
        self._macros = macros
        self.clang = "__clang__" in macros
        self.standard = standard_version(macros)
        self.c23 = has_c23_keywords(macros)
        self.gnu_inline = "__GNUC_GNU_INLINE__" in macros
        self.pointer_bytes = self._bytes("POINTER") or 8
        self.strict = "__STRICT_ANSI__" in macros
        self.char = Integer("char", 8, "__CHAR_UNSIGNED__" not in macros)
        self.integers = {"signed char": Integer("signed char", 8, True)}
        self.integers["unsigned char"] = Integer("unsigned char", 8, False)
        long_bits = 8 * (self._bytes("LONG") or 8)
        widths = {"short": 16, "int": 32, "long": long_bits, "long long": 64, "__int128": 128}
        for name, bits in widths.items():
            self.integers[name] = Integer(name, bits, True)
            self.integers[f"unsigned {name}"] = Integer(f"unsigned {name}", bits, False)
        self.integers |= {"int": INT, "unsigned int": UNSIGNED}
        #: The type and value of each number that was read.
        self.numbers: dict[str, tuple[CType, int | None]] = {}
        self._named: dict[tuple[str, ...], CType] = {}
        self.size = replace(self._standard("SIZE", "unsigned long"), alias="size_t")
        self.difference = replace(self._standard("PTRDIFF", "long"), alias="ptrdiff_t")
        self.characters = {
            "L": self._standard("WCHAR", "int"),
            "u": self._standard("CHAR16", "unsigned short"),
            "U": self._standard("CHAR32", "unsigned int"),
        }

    def _bytes(self, name: str) -> int | None:
        digits = self._macros.get(f"__SIZEOF_{name}__", "")
        return int(digits) if digits.isdecimal() else None

    def _standard(self, name: str, default: str) -> CType:
        return self.named(self._macros.get(f"__{name}_TYPE__", default).split())

    def named(self, words: Iterable[str]) -> CType:
        """The type that keywords like `long unsigned int` name."""
        key = tuple(words)
        if key not in self._named:
            self._named[key] = self._combine(key)
        return self._named[key]

    def _combine(self, words: tuple[str, ...]) -> CType:
        if "_Complex" in words:
            real = [word for word in words if word != "_Complex"]
            return complex_of(self.named(real or ["double"]))
        for word in words:
            if word in FLOATING_RANKS:
                return LONG_DOUBLE if "long" in words else Floating(word)
            if word.startswith("_Decimal"):
                return Exotic(word)
            if word in ("void", "_Bool", "__auto_type"):
                return {"void": VOID, "_Bool": BOOL}.get(word, UNKNOWN)
        sign = "unsigned " if "unsigned" in words else ""
        if "char" in words:
            return self.integers.get((sign or "signed " * ("signed" in words)) + "char", self.char)
        size = " ".join(word for word in words if word in ("short", "long", "__int128"))
        return self.integers.get(sign + (size or "int"), UNKNOWN)

    def integer(self, bits: int, signed: bool) -> CType:
        """The first standard type of this width."""
        fitting = (it for it in self.integers.values() if (it.bits, it.signed) == (bits, signed))
        return next(fitting, UNKNOWN)

    def with_mode(self, ctype: CType, mode: str) -> CType:
        """The type under `__attribute__((mode(...)))`."""
        mode = mode.strip("_")
        bits = 8 * self.pointer_bytes if mode in _WORD_MODES else _MODE_BITS.get(mode)
        if isinstance(ctype, Integer) and bits:
            return self.integer(bits, ctype.signed)
        if isinstance(ctype, Floating) and mode in _FLOATING_MODES:
            return Floating(_FLOATING_MODES[mode])
        if mode.startswith("V"):
            return Exotic(f"vector {mode}", vector=True)
        return Exotic(f"_Complex {mode}") if mode.endswith("C") else UNKNOWN

    def predeclared_types(self) -> dict[str, CType]:
        types: dict[str, CType] = {
            "__int128_t": self.integers["__int128"],
            "__uint128_t": self.integers["unsigned __int128"],
            "__builtin_va_list": UNKNOWN,
            "__builtin_ms_va_list": Pointer(self.char),
            "__float128": Floating("_Float128"),
            "__float80": LONG_DOUBLE,
            "__fp16": Floating("__fp16"),
            "__bf16": Floating("__bf16"),
        }
        if "__x86_64__" in self._macros:
            state = Array(Record(Members("struct", "__va_list_tag", [])), 1)
            types["__builtin_va_list"] = types["__builtin_sysv_va_list"] = state
        elif "__i386__" in self._macros:
            types["__builtin_va_list"] = Pointer(self.char)
        elif "__aarch64__" in self._macros and "__APPLE__" not in self._macros:
            types["__builtin_va_list"] = Record(Members("struct", "__va_list", []))
        return types

    def size_of(self, ctype: CType) -> int | None:
        """The size of scalars and arrays of them. The layout of records is the compiler's."""
        match ctype:
            case Integer():
                return ctype.bits // 8
            case Pointer():
                return self.pointer_bytes
            case Floating(name="long double"):
                return self._bytes("LONG_DOUBLE")
            case Floating():
                return _FLOATING_BYTES.get(ctype.name)
            case Array(length=int(length)):
                element = self.size_of(ctype.element)
                return None if element is None else element * length
        return None
