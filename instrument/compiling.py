"""One C source to an instrumented object. A function that will not compile so is left as it is."""

from __future__ import annotations

import gc
import json
import os
import re
import shutil
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.plan import Plan
from ..text.cache import cached_bytes, folder_stamp
from ..text.errors import FormanError, Place
from .arguments import STANDARD_INPUT
from .compiler import Compiler
from .side_files import has_side_files, side_file_flags

if TYPE_CHECKING:
    from ..frontend.unit import Unit
    from .rewriting.rewriter import Rewritten

_ERROR = re.compile(r"^(?:(function|probe) (\d+)|.*?):\d+:(?:\d+:)? (?:fatal )?error: (.*)$", re.M)
_ASSEMBLY_AT_THE_TOP = re.compile(r"(?:[;}]\s*|^)_*asm_*\s*\(", re.M)
_USER_FILE = re.compile(rb'^# \d+ "((?:[^"\\]|\\.)*)"(?: [12])?$', re.M)
#: Rewriting takes some hundred bytes of memory for each character.
_LONG_TEXT = 2 << 20

#: Whether each makes signed arithmetic wrap around.
_OVERFLOW_FLAGS = {
    "-fwrapv": True,
    "-fno-strict-overflow": True,
    "-fno-wrapv": False,
    "-fstrict-overflow": False,
    "-ftrapv": False,
}


def instrumented_object(
    compiler: Compiler, source: str, plan: Plan, rules: str, output: Path, *, checked: bool
) -> list[str]:
    """Writes `output` and returns a warning for each function left as it is.

    `checked` says that the compiler has already accepted the source; such a build has its own
    notion of what is up to date, so nothing is cached for it.
    """
    failure = f"{source} does not compile"
    if source != STANDARD_INPUT:
        _refuse_wide_text(source)
    as_c = ["-x", "c", source]
    flags = _with_own_headers(compiler.line.preprocessing_flags(), output)
    preprocessed = compiler.must_succeed([*flags, "-w", "-E", "-dD", *as_c], failure)

    def make() -> bytes:
        if not checked:
            compiler.must_succeed(
                [*compiler.line.checking_flags(), "-fsyntax-only", *as_c], failure
            )
        naming = side_file_flags(compiler, source) if checked else []
        has_twins = not has_side_files(compiler.line)  # coverage would count them
        rewritten = _compile(
            compiler, preprocessed, plan, rules, output, source, naming, has_twins, may_fork=checked
        )
        warnings = [
            f"{file}:{line}: warning: function {name} is not instrumented: {cause}"
            for name, file, line, cause in rewritten.skipped
        ]
        return json.dumps(warnings).encode() + b"\n" + output.read_bytes()

    if checked or has_side_files(compiler.line):
        made = make()
    else:
        made = cached_bytes("objects", _cache_key(compiler, preprocessed, plan, rules), make)
    notes, _, code = made.partition(b"\n")
    output.write_bytes(code)
    return list(json.loads(notes))


def _with_own_headers(flags: list[str], output: Path) -> list[str]:
    """CMake calls all that it precompiles system headers, which would not be instrumented."""
    header = next((word for word in flags if os.path.basename(word) == "cmake_pch.h"), None)
    if header is None or not os.path.isfile(header):
        return flags
    copy = output.with_suffix(".h")
    copy.write_bytes(re.sub(rb"#pragma \w+ system_header", b"", Path(header).read_bytes()))
    if "-include-pch" in flags:  # behind -Xclang, as its value is
        at = flags.index("-include-pch")
        flags = flags[: at - 1] + flags[at + 3 :] if flags[at + 1] == "-Xclang" else flags
    return [str(copy) if word == header else word for word in flags]


def _refuse_wide_text(source: str) -> None:
    """A compiler takes these for a mass of stray characters, and does not say why."""
    with open(source, "rb") as file:
        start = file.read(4)
    if start[:2] in (b"\xff\xfe", b"\xfe\xff") or (
        len(start) == 4 and 0 in start[:2] and 0 in start[2:]
    ):
        raise FormanError("this file is UTF-16 or UTF-32; save it as UTF-8", Place(source, 1))


def _compile(
    compiler: Compiler,
    preprocessed: bytes,
    plan: Plan,
    rules: str,
    output: Path,
    source: str,
    naming: Sequence[str],
    has_twins: bool,
    may_fork: bool,
) -> Rewritten:
    from ..frontend.unit import parse_unit
    from .rewriting.events.assembly import HOOK_FLAGS
    from .rewriting.rewriter import Form, rewrite

    unit = parse_unit(preprocessed, compiler.command, unused_inlines=plan.lists_sites or plan.full)
    if "__x86_64__" not in unit.macros or "__LP64__" not in unit.macros:
        raise FormanError("only 64-bit x86 programs can be instrumented", Place(source))
    flags = [*compiler.line.compiling_flags(), *naming, "-w", "-c", "-o", str(output)]
    flags += HOOK_FLAGS
    # A rule's C expression must fault on a null pointer, even one that the optimiser knows of.
    flags += ["-fno-delete-null-pointer-checks"] * any(each.probes for each in plan.selections)
    if "__clang__" in unit.macros:
        flags += ["-undef", "-fbracket-depth=100000", "-ferror-limit=0", "-fno-trigraphs"]
    text = output.with_suffix(".i")
    # The flag matters only to the user's own assembly, and clang cannot mix the two dialects.
    has_intel_syntax = "-masm=intel" in flags and _has_assembly(unit)
    flags += ["-masm=att"] * ("-masm=intel" in flags and not has_intel_syntax)
    overflow = [flag for flag in flags if flag in _OVERFLOW_FLAGS]
    form = Form({}, has_twins, has_intel_syntax, bool(overflow) and _OVERFLOW_FLAGS[overflow[-1]])
    while True:
        job = partial(rewrite, unit, plan, rules, form)
        # A copy gives its memory back before the compiler needs as much again.
        rewritten = _in_a_copy(job) if may_fork and len(unit.text) > _LONG_TEXT else job()
        text.write_bytes(rewritten.text())
        if not compiler.run([*flags, text]).returncode:
            return rewritten
        if form.has_plain_twins:
            form = form._replace(has_plain_twins=False)
            continue
        text.write_bytes(rewritten.labelled())
        errors = compiler.run([*flags, text], LC_ALL="C").stderr.decode(errors="replace")
        blamed = _blame(errors, rewritten, len(unit.functions))
        if blamed.keys() <= form.refused.keys() or "No space left" in errors:
            raise FormanError(f"{source} cannot be instrumented\n{errors[:2000].rstrip()}")
        form = form._replace(refused={**blamed, **form.refused})
        gc.collect()  # `cc` turns the collector off, and the last rewriting is large


def _in_a_copy(job: Callable[[], Rewritten]) -> Rewritten:
    from .processes import in_processes

    return in_processes([job])[0]


def _has_assembly(unit: Unit) -> bool:
    spans = [(each.start, each.end) for each in unit.functions]
    spans += [(each.start, each.end) for each in unit.skipped]
    in_function = any("asm" in unit.text[start:end] for start, end in spans)
    return in_function or bool(_ASSEMBLY_AT_THE_TOP.search(unit.text))


def _blame(errors: str, rewritten: Rewritten, functions: int) -> dict[int, str]:
    """The functions to leave alone. An error in a rule's C expression is the user's to mend."""
    blamed: dict[int, str] = {}
    found = _ERROR.findall(errors)
    for kind, index, message in found:
        if kind == "probe":
            probe = rewritten.probes[int(index)]
            if "invalid type argument of unary" in message or "indirection requires" in message:
                message += " (VALUE(string) needs a pointer to characters)" * (
                    probe.c_type == "string"
                )
            raise FormanError(f"in this C expression: {message}", probe.place)
        if kind == "function":
            blamed.setdefault(int(index), f"the compiler rejects the instrumented form ({message})")
    cause = found[0][2] if found else errors.strip().split("\n")[0]
    return blamed or dict.fromkeys(range(functions), f"the compiler rejects the unit ({cause})")


def _cache_key(
    compiler: Compiler, preprocessed: bytes, plan: Plan, rules: str
) -> list[str | bytes]:
    from ..store.coverage import fingerprint

    key: list[str | bytes] = [preprocessed, rules, _own_version(), os.getcwd(), str(plan.full)]
    key += [*plan.functions]
    key += [fingerprint(selection) for selection in plan.selections]
    key += [*compiler.command, *compiler.line.checking_flags()]
    key += [_stamp(Path(shutil.which(word) or word)) for word in compiler.command]
    # Comments and macro calls are not in the preprocessed text, but they are in the report.
    for name in dict.fromkeys(_USER_FILE.findall(preprocessed)):
        path = Path(os.fsdecode(name.decode("unicode_escape").encode("latin-1")))
        key.append(path.read_bytes() if path.is_file() and os.access(path, os.R_OK) else "")
    return key


def _stamp(path: Path) -> str:
    status = path.stat() if path.exists() else None
    return f"{path} {status.st_size} {status.st_mtime_ns}" if status else ""


@cache
def _own_version() -> str:
    package = Path(__file__).parent.parent
    folders = ("frontend", "instrument", "model", "store")
    return "\n".join(folder_stamp(package / name) for name in folders)
