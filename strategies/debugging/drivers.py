"""Making a call in a reference program that its own run never made."""

from __future__ import annotations

import os
import shlex
import subprocess
from collections.abc import Sequence
from fractions import Fraction

from ...logic.syntax.tree import Value
from ...store.native import host_compiler
from ...text.folders import folder_for_programs
from ..subject import Subject
from .behaviour import Behaviour


def agrees(program: Subject, call: Behaviour, watched: Sequence[str]) -> bool | None:
    """Whether the program's function gives the same result and leaves these globals the same."""
    invocation = f"{call.function}({', '.join(_literal(fact.value) for fact in call.arguments)})"
    final = {fact.key[0]: fact.value for fact in (*call.given, *call.changed)}
    if not final.keys() >= set(watched):
        return None
    statements = [f"{fact.key[0]} = {_literal(fact.value)};" for fact in call.given]
    statements.append(_shown(invocation) if call.result else f"{invocation};")
    statements += map(_shown, watched)
    expected = [call.result.value] if call.result else []
    expected += (final[name] for name in watched)
    driver = f"\n#undef main\nint main(void) {{ {' '.join(statements)} return 0; }}\n"
    for home in program.sources:
        if (found := _driven(program, home, driver)) is not None and len(found) == len(expected):
            return all(
                ours == (theirs if isinstance(ours, int) else float(theirs))
                for ours, theirs in zip(expected, found, strict=True)
            )
    return None


def _literal(value: Value) -> str:
    return f"{value}ull" if isinstance(value, int) and value >= 1 << 63 else str(value)


def _shown(expression: str) -> str:
    return f'__builtin_printf("%.25Lg\\n", (long double){expression});'


def _driven(program: Subject, home: str, driver: str) -> list[Fraction] | None:
    """The driver follows the text of `home`, so that it can use what is static there."""
    others = [os.path.abspath(source) for source in program.sources if source != home]
    with folder_for_programs() as folder:
        text, executable = os.path.join(folder, "driver.c"), os.path.join(folder, "driver")
        with open(home, "rb") as source, open(text, "wb") as file:
            file.write(source.read() + driver.encode())
        compiler = program.options.compiler or host_compiler()
        command = [compiler] if os.path.exists(compiler) else shlex.split(compiler)
        command += ["-Dmain=__reference_main", "-iquote", os.path.dirname(home) or ".", text]
        command += [*others, *program.options.flags, "-lm", "-o", executable]
        try:
            for words, timeout in (command, None), ([executable], program.limits.timeout):
                done = subprocess.run(
                    words,
                    input=b"",
                    capture_output=True,
                    check=True,
                    timeout=timeout,
                    env=os.environ,  # without what cli/main.py sets for numpy
                )
            return [Fraction(word.decode()) for word in done.stdout.split()]
        except (subprocess.SubprocessError, OSError, ValueError):
            return None
