"""The usual way through an access's stub, written out at the site.

recorder/x86_64/access_stubs.S has the whole test. This is its beginning, which saves the call and
leaves the compiler free to choose the registers. When it fails, the stub starts over.
"""

from __future__ import annotations

from functools import cache

from .assembly import ASM, LAYOUT, SCRATCH, aside, calling, own

_SUFFIXES = {1: "b", 2: "w", 4: "l", 8: "q"}
_START, _END, _LIVE = (
    f"{LAYOUT['RECORDS'] + LAYOUT[f'RECORD_{member}']:#x}(,%%r10,8)"
    for member in ("START", "END", "LIVE")
)
_FAILED = ".Lfl_aside%="
_TO_POINTER_SLOT = "and $-8,%%r10;add %%r10,%%r10;"
_SHADOW_BASE = "add __fl_unset_shadow(%%rip),%%r10;"


def inlined_access(
    operation: str,
    size: int,
    way: str,
    entry: int,
    pointer: str,
    provenance: str,
    part: tuple[str, str] | None,
    result: str | None,
    stored: tuple[str, str] | None,
    repeats: bool,
) -> str:
    """`operation` is read, write, update or load; a pointer that is `stored` has its provenance.

    If the access `repeats` one that was checked, it is usual unless the recorder is wary.
    """
    writes = operation in ("write", "update")
    outputs = [f'[a]"+&r"({pointer})'] * writes + [f'[r]"=&r"({result})'] * bool(result)
    inputs = [f'[a]"r"({pointer})'] * (not writes) + [f'[p]"r"({provenance})'] * bool(provenance)
    inputs += [f'[s]"r"({part[0]}),[z]"r"({part[1]})'] if part else []
    inputs += [f'[v]"r"({stored[0]}),[w]"r"({stored[1]})'] if stored else []
    before, after = _template(
        operation, size, way, bool(provenance), bool(result), bool(stored), repeats
    )
    stub = "load_pointer" if operation == "load" else f"{operation}{size}"
    code = f"{before}{calling(f'{stub}{way}_aside', entry)}{after}"
    # The first check has kept the access from moving up, and the second sees no new bytes.
    spoilt = SCRATCH if repeats and operation != "load" else f'{SCRATCH},"memory"'
    return f'{ASM}"{code}":{",".join(outputs)}:{",".join(inputs)}:{spoilt});'


def alignment_test(pointer: str, alignment: str) -> str:
    """For just before an access's check, which a misaligned pointer sends down the slow path."""
    rare = aside(f"{_FAILED}:mov %0,%%r10;mov $%c1,%%r11d;call __fl_misaligned;jmp .Lfl%=")
    code = f".if %c1;test $%c1,%k0;jnz {_FAILED};.Lfl%=:{rare};.endif"
    return f'{ASM}"{code}"::"r"({pointer}),"i"({alignment}-1):{SCRATCH});'


@cache
def _template(
    operation: str,
    size: int,
    way: str,
    has_provenance: bool,
    has_result: bool,
    stores: bool,
    repeats: bool,
) -> tuple[str, str]:
    """The text around the call of the stub."""
    writes = operation in ("write", "update")
    code = f"test %k[p],%k[p];js {_FAILED};" if writes and way in ("", "_part") else ""
    code += "" if repeats else _bounds(size, way)
    mask, suffix = own("WRITE_MASK" if writes else "READ_MASK"), _SUFFIXES[size]
    clears = operation == "write" and not repeats
    if repeats and not (operation == "load" or stores):
        code += f"cmpq $0,{mask};je {_FAILED};"
    else:
        code += f"mov %[a],%%r10;and {mask},%%r10;{_SHADOW_BASE}"
        code += f"cmp{suffix} $0,(%%r10);jne {'.Lfl_first%=' if clears else _FAILED};"
    if operation == "load":
        code += (
            f"{_TO_POINTER_SLOT}mov (%[a]),%%r11;cmp (%%r10),%%r11;jne {_FAILED};mov 8(%%r10),%[r];"
        )
    elif has_result:
        code += "xor %k[r],%k[r];"
    code += ".Lfl%=:"
    code += f"{_TO_POINTER_SLOT}mov %[v],(%%r10);mov %[w],8(%%r10);" if stores else ""
    rare = ""
    if clears:
        rare = f".Lfl_first%=:cmpq $0,{mask};je {_FAILED};mov{suffix} $0,(%%r10);jmp .Lfl%=;"
    rare += f"{_FAILED}:push {'%[p]' if has_provenance else '$0'};"
    rare += "push %[s];push %[z];" if way in ("_part", "_static") else ""
    back = ";mov %%r10,%[a]" * writes + ";mov %%r11,%[r]" * has_result
    back += f";and __fl_unset_mask(%%rip),%%r10;{_SHADOW_BASE}" if stores else ";"
    back += "jmp .Lfl%="
    opening, closing = aside("\0").split("\0")
    return f"{code}{opening}{rare}mov %[a],%%r10;", f"{back}{closing}"


def _bounds(size: int, way: str) -> str:
    code = ""
    if way in ("_part", "_static"):
        code += f"mov %[a],%%r10;sub %[s],%%r10;cmp %[z],%%r10;jae {_FAILED};"
        code += f"add ${size},%%r10;cmp %[z],%%r10;ja {_FAILED};" if size > 1 else ""
    if way in ("", "_part"):
        code += f"mov %[p],%%r10;shr $32,%%r10;cmp {_LIVE},%k[p];jne {_FAILED};"
        code += f"cmp {_START},%[a];jb {_FAILED};"
        if size == 1:
            return f"{code}cmp {_END},%[a];jae {_FAILED};"
        code += f"lea {size}(%[a]),%%r11;cmp {_END},%%r11;ja {_FAILED};"
    return code
