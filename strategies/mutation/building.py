"""Compiling a program with all its mutants in it."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from ...frontend.tree import FunctionDefinition
from ...frontend.unit import Unit, parse_unit
from ...instrument.build import compiler_for
from ...instrument.compiler import Compiler
from ...instrument.options import BuildOptions
from ...store.native import C_FLAGS, built, host_compiler, run_tool
from ...text.errors import FormanError
from .initializers import initial_values
from .schema import Schema, Writer
from .statements import Statements

_RUNTIME = Path(__file__).parent / "runtime"
_WRAPPED = ("fopen", "fopen64", "tmpfile", "tmpfile64", "remove", "unlink")
_ERROR = re.compile(r"^(.*?):(\d+):(?:\d+:)? (?:fatal )?error: .*$", re.M)


def build_schema(
    sources: Sequence[str], options: BuildOptions, functions: Collection[str], program: Path
) -> tuple[Schema, list[str]]:
    """Only the named `functions` get mutants. Also gives those whose mutants do not compile."""
    compiler, schema, scratch = compiler_for(sources, options), Schema(), program.parent
    objects = [scratch / f"{number}.o" for number in range(len(compiler.line.sources))]
    refused = [
        name
        for source, output in zip(compiler.line.sources, objects, strict=True)
        for name in _compile(compiler, source, schema, functions, output)
    ]
    runtime = scratch / "runtime.o"
    runtime.write_bytes(built("mutation", _RUNTIME, _make_runtime))
    words = [*compiler.line.linking_words(objects), "-x", "none", str(runtime)]
    words += [f"-Wl,--wrap={name}" for name in _WRAPPED]
    # Symbols are bound once, and not in each forked run.
    words += ["-Wl,-z,now", "-Wl,--as-needed", "-lm", "-w", "-o", str(program)]
    compiler.must_succeed(words, "the mutants do not link")
    return schema, refused


def _compile(
    compiler: Compiler, source: str, schema: Schema, functions: Collection[str], output: Path
) -> list[str]:
    words = [*compiler.line.preprocessing_flags(), "-w", "-E", "-dD", "-x", "c", source]
    preprocessed = compiler.must_succeed(words, f"{source} does not compile")
    unit = parse_unit(preprocessed, compiler.command, unused_inlines=False)
    writer = Writer(schema, unit)
    bodies = {
        function: Statements(writer, function).body()
        for function in unit.functions
        if function.symbol.name in functions
    }
    writer.function = ""
    statics = "".join(initial_values(writer, *each) for each in unit.static_initializers)
    flags = [*compiler.line.compiling_flags(), "-O0", "-g0", "-w", "-c", "-o", str(output)]
    if "__clang__" in unit.macros:
        flags += ["-undef", "-fbracket-depth=100000", "-ferror-limit=0", "-fno-trigraphs"]
    file, refused = output.with_suffix(".i"), list[str]()
    while True:
        file.write_bytes(_text(unit, bodies, statics).encode("latin-1"))
        done = compiler.run([*flags, file], LC_ALL="C")
        if not done.returncode:
            return refused
        errors = done.stderr.decode(errors="replace")
        places = [(name, int(line)) for name, line in _ERROR.findall(errors)]
        blamed = [each for each in bodies if any(_holds(unit, each, *place) for place in places)]
        if not blamed and not statics:
            cause = found[0] if (found := _ERROR.search(errors)) else errors.strip()
            raise FormanError(f"the mutants of {source} do not compile: {cause}")
        for function in blamed:
            del bodies[function]
            refused.append(function.symbol.name)
        if not blamed:
            statics = ""
            refused.append(f"the initialisers of {source}")


def _text(unit: Unit, bodies: dict[FunctionDefinition, str], statics: str) -> str:
    hooks = (_RUNTIME / "hooks.h").read_text().partition("*/")[2]
    parts, at = [hooks], 0
    for function, body in bodies.items():
        parts += unit.text[at : function.body.start], body
        at = function.body.end
    start = f"__attribute__((constructor(102))) static void __fm_start(void) {{{statics} }}"
    return "".join([*parts, unit.text[at:], f'\n# 1 "<initialisers>"\n{start}\n'])


def _holds(unit: Unit, function: FunctionDefinition, file: str, line: int) -> bool:
    return unit.position(function.start) <= (file, line) <= unit.position(function.end - 1)


def _make_runtime(scratch: Path) -> Path:
    flags = [*C_FLAGS, "-fPIC", "-fwrapv", "-fno-strict-aliasing", "-r", "-o", "runtime.o"]
    run_tool([host_compiler(), *flags, *sorted(_RUNTIME.glob("*.c"))], scratch)
    return scratch / "runtime.o"
