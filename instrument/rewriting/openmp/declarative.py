"""Directives that declare something for the rest of the unit."""

from __future__ import annotations

import re

from ....frontend.unit import Unit
from ..events.context import RewriteContext
from .directives import PRAGMA, Directive, parse, split

_BUILT_IN = frozenset({"+", "-", "*", "&", "|", "^", "&&", "||", "min", "max"})
_DECLARES_REDUCTION = re.compile(r"\s*declare\s+reduction\b")


def note_thread_variables(context: RewriteContext) -> None:
    """`threadprivate` is OpenMP's way to say `_Thread_local`."""
    unit = context.unit
    for found in PRAGMA.finditer(unit.text) if context.has_openmp else ():
        directive = parse(found)
        for name in split(directive.argument, ",") if directive.name == "threadprivate" else ():
            if symbol := unit.lookup(name, found.end()):
                symbol.storage = "thread"


def with_ordered_combiners(context: RewriteContext, text: str) -> str:
    """A reduction's combiner may call the program, under a lock that only the runtime sees."""

    def ordered(found: re.Match[str]) -> str:
        if not _DECLARES_REDUCTION.match(found[1]):
            return found[0]
        directive = parse(found)
        name, types, *rest = split(directive.arguments("reduction")[0], ":")
        combiner = f"(__fl_omp_combine(0), {':'.join(rest)}, __fl_omp_combine(1))"
        clauses = (("reduction", f"{name} : {types} : {combiner}"), *directive.clauses[1:])
        return Directive(directive.name, clauses, directive.line).text()

    return PRAGMA.sub(ordered, text) if context.has_openmp else text


def has_combiner(unit: Unit, directive: Directive) -> bool:
    """Whether one of its reductions may be the program's own."""
    arguments = directive.arguments("reduction", "in_reduction", "task_reduction")
    names = {split(split(each, ":")[0], ",")[-1] for each in arguments}
    declared = (
        split(parse(found).arguments("reduction")[0], ":")[0]
        for found in PRAGMA.finditer(unit.text)
        if _DECLARES_REDUCTION.match(found[1])
    )
    return bool(names) and not (names <= _BUILT_IN and names.isdisjoint(declared))
