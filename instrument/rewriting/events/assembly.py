"""Hooks that are one `asm` statement, most of them calls of the stubs in recorder/x86_64/.

To the compiler such a hook has no branch and spoils three registers, so it costs far less to
compile than the same test in C, and is as quick without optimisation as with it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from ....store.journal import words

RECORDER_FOLDER = Path(__file__).parents[2] / "recorder"

#: A stub is called where the compiler expects no call, and is named where it sees no name. An
#: access is made through its address, which may be that of a union's member.
HOOK_FLAGS = ("-mno-red-zone", "-fno-lto", "-fno-strict-aliasing")

LAYOUT = {
    name: int(value, 0)
    for name, value in re.findall(
        r"^#define (\w+) (\w+)", (RECORDER_FOLDER / "x86_64/layout.h").read_text(), re.MULTILINE
    )
}
ENTRY_SIZE, UNSET_POINTER = LAYOUT["ENTRY_SIZE"], LAYOUT["UNSET_POINTER"]

#: As `arguments` in `struct __fl_buffer`.
ARGUMENT_SLOTS = 16

BASE = "__fl_base"
ASM = "__asm__ __volatile__("
SCRATCH = '"r10","r11"'
_SPOILT = f'"rax",{SCRATCH}'
_OURS = re.compile(rf'{re.escape(ASM)}"([^"]*(?:%%gs:0x7fff0|__fl_)[^"]*)"')


def own(member: str, offset: int = 0) -> str:
    return f"%%gs:{LAYOUT['THREAD'] + LAYOUT[f'THREAD_{member}'] + offset:#x}"


_STACK, _OPEN_POINTS = own("STACK"), own("HAS_OPEN_POINTS")


def entry_offset(index: int) -> int:
    """Within the unit's table, which begins with a pointer to the unit."""
    return 8 + ENTRY_SIZE * index


def calling(stub: str, entry: int) -> str:
    return f"lea __fl_sites+{entry_offset(entry)}(%%rip),%%r11;call __fl_{stub}"


def aside(code: str) -> str:
    """Rarely run, and so put after the section's other code."""
    return f".subsection 1;{code};.subsection 0"


def _valued(statement: str) -> str:
    """An expression for a statement that leaves a word in `__fl_w`."""
    return f"({{register __fl_word __fl_w;{statement}__fl_w;}})"


def access(
    stub: str,
    entry: int,
    address: str,
    inputs: str,
    part: tuple[str, str] | None = None,
    result: str | None = None,
    redirects: bool = False,
) -> str:
    """`inputs` are further operands. In `stub`, `%c[n]` stands for the size of `*address`.

    If it `redirects`, `address` is a variable that it may change.
    """
    code, spoilt = calling(stub, entry), SCRATCH if result else _SPOILT
    outputs = f'"=a"({result})' if result else ""
    if "%c[n]" in stub:
        inputs += f',[n]"i"(sizeof*{address})'
    if part:
        code = f"mov %[s],%%r8;mov %[z],%%r9;{code}"
        inputs += f',[s]"r"({part[0]}),[z]"r"({part[1]})'
        spoilt += ',"r8","r9"'
    if redirects:
        outputs, inputs = f'"+D"({address}){"," * bool(outputs)}{outputs}', inputs[1:]
    else:
        inputs = f'"D"({address}){inputs}'
    return f'{ASM}"{code}":{outputs}:{inputs}:{spoilt},"memory");'


def undo() -> str:
    return f'{ASM}"call __fl_undo_stub":::{_SPOILT},"memory");'


def passing_point(entry: int) -> str:
    code = f"cmpl $0,{_OPEN_POINTS};je .Lfl%=;{calling('pass', entry)};.Lfl%=:"
    return f'{ASM}"{code}":::{_SPOILT});'


def push(word: int, expected: str | None, inlined: bool) -> str:
    """`word` is relative to the function's base, and `expected` the name that a call will enter."""
    if not inlined:
        code = f"movabs ${word:#x},%%r11;add %0,%%r11;call __fl_push_"
        if expected is None:
            return f'{ASM}"{code}node"::"r"({BASE}):{_SPOILT});'
        return f'{ASM}"{code}call"::"r"({BASE}),"D"({expected}):{_SPOILT});'
    slot = 16 * (word >> words.DEPTH_SHIFT & words.NUMBER_MASK)
    code = (
        f"{_marking(f'{word + (1 << words.DEPTH_SHIFT):#x}')};mov %0,%%r11;shr $32,%%r11;"
        f"add %%r11,%%r10;movabs ${word:#x},%%r11;add %0,%%r11;mov %%r11,{slot}(%%r10)"
    )
    if expected:
        code += f";movabs ${expected.removesuffix('ul')},%%r11;mov %%r11,{slot + 8}(%%r10)"
    return f'{ASM}"{code}"::"r"({BASE}):{SCRATCH});'


def _marking(word: str) -> str:
    return f"movabs ${word},%%r11;add %0,%%r11;mov {_STACK},%%r10;mov %%r11,8(%%r10)"


def mark(word: str) -> str:
    return f'{ASM}"{_marking(word)}"::"r"({BASE}):{SCRATCH},"memory");'


def inner_base(inlined: bool) -> str:
    code = "call __fl_enter_inner"
    if inlined:
        code = (
            f"mov {_STACK},%0;mov 8(%0),%0;and __fl_depth_bits(%%rip),%0;cmp {own('LIMIT')},%0;"
            f"jae .Lfl_aside%=;.Lfl%=:{aside(f'.Lfl_aside%=:{code};jmp .Lfl%=')}"
        )
    entering = f'{ASM}"{code}":"=a"(__fl_w)::{SCRATCH});'
    return f"{_valued(entering)}+__fl_unit.first_site"


def base(entry: int, name: str | None) -> str:
    """With the function's `name`, it finds out whether it was called back."""
    code = f"mov __fl_unit(%%rip),%%rdi;{calling('enter' if name else 'enter_unwatched', entry)}"
    inputs = f'"S"({name})' if name else ""
    return _valued(f'{ASM}"{code}":"=a"(__fl_w):{inputs}:"rdi",{SCRATCH},"memory");')


def guessed(pointer: str) -> str:
    code = "mov %1,%%r11;call __fl_guess_stub"
    return _valued(f'{ASM}"{code}":"=a"(__fl_w):"r"({as_word(pointer)}):{SCRATCH});')


def loaded(address: str, pointer: str) -> str:
    inputs = f'"r"({as_word(pointer)}),"D"({address})'
    return _valued(f'{ASM}"mov %1,%%r11;call __fl_load_stub":"=a"(__fl_w):{inputs}:{SCRATCH});')


def save(address: str, pointer: str, provenance: str) -> str:
    inputs = f'"D"({address}),"d"({as_word(pointer)}),"c"({provenance})'
    return f'{ASM}"call __fl_save_stub"::{inputs}:{_SPOILT});'


def static_object(entry: int, lvalue: str) -> str:
    inputs = f'"D"(&({lvalue})),"S"(sizeof({lvalue}))'
    return _valued(f'{ASM}"{calling("static_stub", entry)}":"=a"(__fl_w):{inputs}:{SCRATCH});')


def narrowed(provenance: str, start: str, size: str, kind: int) -> str:
    inputs = f'"D"({start}),"S"({provenance}),"d"({size})'
    code = f"mov ${kind},%%r11d;call __fl_narrow_stub"
    return _valued(f'{ASM}"{code}":"=a"(__fl_w):{inputs}:{SCRATCH});')


def same_object(one: str, other: str) -> str:
    code = "mov $1,%%eax;cmp %%rdi,%%rsi;je .Lfl%=;call __fl_same_object_stub;.Lfl%=:"
    return _valued(f'{ASM}"{code}":"=a"(__fl_w):"D"({one}),"S"({other}):{SCRATCH});')


def _slot(index: int | None, offset: int = 0) -> str:
    """Of an argument, or with None of the result."""
    return own("RESULT", offset) if index is None else own("ARGUMENTS", 16 * index + offset)


def hand(pointers: Sequence[tuple[int | None, str, str]]) -> str:
    """Puts each pointer with its provenance in a slot of the thread's buffer."""
    statements = []
    for first in range(0, len(pointers), 3):
        code, inputs = [], []
        for at, (index, pointer, provenance) in enumerate(pointers[first : first + 3]):
            code.append(f"mov %{2 * at},{_slot(index)};mov %{2 * at + 1},{_slot(index, 8)}")
            inputs.append(f'"r"({as_word(pointer)}),"r"({provenance})')
        statements.append(f'{ASM}"{";".join(code)}"::{",".join(inputs)});')
    return "".join(statements)


def hand_over(function: str, takes_pointers: str, mask: int) -> str:
    """`takes_pointers` is an int that is set once the function is known to."""
    inputs = f'"r"(&{takes_pointers}),"D"({function}),"S"({mask}ul)'
    return f'{ASM}"mov %0,%%r11;call __fl_hand_over"::{inputs}:{_SPOILT},"memory");'


def take(index: int | None, pointer: str, provenance: str, is_valid: str | None = None) -> str:
    """From a slot into the variable `provenance`; it is guessed unless the int `is_valid` is set.

    An argument's serves once: a library may call next, with the same address.
    """
    inputs, test = f'"r"({as_word(pointer)})', ""
    if is_valid:
        inputs, test = f'{inputs},"r"({is_valid})', "test %2,%2;jz .Lfl_guess%=;"
    code = (
        f"{test}mov {_slot(index, 8)},%0;cmp {_slot(index)},%1;je .Lfl%=;"
        ".Lfl_guess%=:mov %1,%%r11;call __fl_guess_stub;mov %%rax,%0;.Lfl%=:"
    )
    code += "" if index is None else f"movq ${words.NO_POINTER},{_slot(index)}"
    return f'{ASM}"{code}":"=&r"({provenance}):{inputs}:{_SPOILT});'


def as_word(pointer: str) -> str:
    """C23's nullptr converts to no number directly."""
    return f"(__fl_word)(void *)({pointer})"


def under_intel_syntax(text: str) -> str:
    """For `-masm=intel`, under which a compiler names registers without their `%`."""

    def switched(found: re.Match[str]) -> str:
        code = re.sub(r"%%|(%k?(?:\d|\[\w\]))", lambda m: f"%%{m[1]}" if m[1] else m[0], found[1])
        return f'{ASM}".att_syntax\\n{code}\\n.intel_syntax noprefix"'

    return _OURS.sub(switched, text)
