"""Directives in a unit without `-fopenmp`. `-fopenmp-simd` leaves no sign in the preprocessed
text, so what is made here has to be right with it and without."""

from __future__ import annotations

import re
from collections.abc import Callable

from ....frontend import tree
from ..frame.body import Body
from .copies import Copies
from .directives import PRAGMA, after_lines, parse

#: Marks a directive that `without_simd` leaves.
_KEPT = "omp  simd  private"
_OF_SIMD = re.compile(r"(?!\s*declare).*?\b(?:simd|loop|scan)\b")


def without_simd(text: str) -> str:
    """A loop with hooks runs one round after the other, as a `simd` loop may."""
    if "omp" not in text:
        return text
    return PRAGMA.sub(lambda m: "" if _OF_SIMD.match(m[1]) and _KEPT not in m[0] else m[0], text)


def private_names(body: Body, node: tree.Node) -> list[tree.Symbol]:
    """The variables that a `simd` loop must leave as they were."""
    unit = body.context.unit
    if not (isinstance(node, tree.Loop) and node.pragmas):
        return []
    lines = PRAGMA.finditer(unit.text, node.start, after_lines(unit, node.start))
    directives = [parse(line) for line in lines if _OF_SIMD.match(line[1])]
    return [symbol for each in directives for symbol in each.symbols(unit, "private")]


def keeping_private(body: Body, node: tree.Statement, rewrite: Callable[[], str]) -> str:
    """The copies are made by a `simd` loop of one round around the statement."""
    symbols = private_names(body, node)
    if not symbols:
        return rewrite()
    copies, once = Copies(body, body), body.context.fresh_name()
    with body.variables.renaming():
        for symbol in symbols:
            copies.take(symbol)
        text = rewrite()
    line = body.context.unit.origin(node.start, node.end).line
    return (
        f"{{ int {once}; {copies.before}\n"
        f"#pragma {_KEPT}({', '.join(each.name for each in symbols)}) safelen(1)\n# {line}\n"
        f"for ({once} = 0; {once} < 1; {once}++) {{ {copies.first}{text} }} }}"
    )
