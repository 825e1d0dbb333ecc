"""The `depend` clauses of a task, as the words that recorder/concurrency/openmp.c takes."""

from __future__ import annotations

import re

from .directives import Directive, outside_brackets, split

#: Stands for a dependence on anything.
_UNKNOWN = "0"
_KINDS = {"in": 0, "out": 1, "inout": 1, "mutexinoutset": 1, "inoutset": 1}
_HAS_EFFECTS = re.compile(r"\+\+|--|[^=!<>]=[^=]|\w\s*\(|\?|omp_all_memory")


def dependences(directive: Directive) -> list[str]:
    """Each is twice the address, plus one if the task writes there."""
    words = []
    for argument in directive.arguments("depend"):
        kind, *rest = split(argument, ":")
        for item in split(":".join(rest), ","):
            # The compiler evaluates the item too, so we may only if that does nothing.
            known = kind in _KINDS and not _HAS_EFFECTS.search(item)
            words.append(
                f"(__fl_word)&({_start(item)}) * 2 + {_KINDS[kind]}" if known else _UNKNOWN
            )
    return words


def _start(item: str) -> str:
    """`a[i:n]` is known by `a[i]`."""
    parts, start = [], 0
    for end in outside_brackets(item):
        part, start = item[start : end + 1], end + 1
        parts.append(f"[{split(part[1:-1], ':')[0] or 0}]" if part[0] == "[" else part)
    return "".join(parts)
