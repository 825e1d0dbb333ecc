"""Which variables a construct makes copies of, and which it takes from the code around it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ....frontend import tree
from ....frontend.unit import Unit
from ..events.context import Unsupported
from ..frame.survey import walk
from .directives import LOOPS, OUTLINED, Directive, in_front_of

#: Clauses that make a copy and also touch the original.
COPYING = ("firstprivate", "lastprivate", "linear", "reduction", "in_reduction")
_NUMBER = re.compile(r"[\s(]*(\d+)[uUlL\s)]*")

Symbols = dict[tree.Symbol, None]


def loop_nest(directive: Directive, node: tree.Statement) -> list[tree.Loop]:
    """The loops whose headers belong to the directive."""
    counts = [
        _NUMBER.fullmatch(each) for each in directive.arguments("collapse", "ordered") if each
    ]
    if not all(counts):
        raise Unsupported("it counts OpenMP loops by an expression")
    loops: list[tree.Loop] = []
    for _ in range(max([int(each[1]) for each in counts if each], default=1)):
        while isinstance(node, tree.Block) and len(node.items) == 1:
            node = node.items[0]
        if not isinstance(node, tree.Loop):
            raise Unsupported("it has OpenMP loops that are not perfectly nested")
        loops.append(node)
        node = node.body
    return loops


def counter_of(loop: tree.Loop) -> tree.Symbol:
    match loop.initial:
        case tree.Declaration(declarators=[tree.Declarator(symbol=symbol)]):
            return symbol
        case tree.Assign(target=tree.Name(symbol=symbol)):
            return symbol
    raise Unsupported("it has an OpenMP loop without a counter")


def counters(directive: Directive, node: tree.Statement) -> list[tree.Symbol]:
    loops = loop_nest(directive, node) if directive.name in LOOPS else []
    return [counter_of(loop) for loop in loops]


def copied(unit: Unit, directive: Directive, node: tree.Statement) -> list[tree.Symbol]:
    """The variables that the directive says to copy. A task may copy others too."""
    listed = directive.symbols(unit, "private", *COPYING)
    return list(dict.fromkeys(listed + counters(directive, node)))


def written_back(unit: Unit, directive: Directive, node: tree.Statement) -> list[tree.Symbol]:
    """The originals that get a value from the compiler's own code."""
    listed = directive.symbols(unit, "lastprivate", "linear", "copyprivate")
    return listed + (counters(directive, node) if "simd" in directive.name else [])


def originals(unit: Unit, directive: Directive, node: tree.Statement) -> list[tree.Symbol]:
    """The variables that the directive itself reads or writes."""
    return directive.symbols(unit, *COPYING) + written_back(unit, directive, node)


def used(unit: Unit, directives: Sequence[Directive], node: tree.Node) -> Symbols:
    """The variables that a statement under these directives names, but for private copies."""
    found: Symbols = {}
    if directives and isinstance(node, tree.Statement):
        found = taken(unit, directives, node)
        return found | dict.fromkeys(originals(unit, directives[0], node))
    if isinstance(node, tree.Name):
        return {node.symbol: None}
    for child in tree.children(node):
        found |= used(unit, in_front_of(unit, child), child)
    return found


def taken(unit: Unit, directives: Sequence[Directive], node: tree.Statement) -> Symbols:
    """What the block of the first directive uses, and the directive makes no copy of."""
    own = copied(unit, directives[0], node)
    return {each: None for each in used(unit, directives[1:], node) if each not in own}


def reached_by_others(
    unit: Unit, directives: Sequence[Directive], root: tree.Statement
) -> Iterable[tree.Symbol]:
    """The variables that outlined blocks in `root` take. They have to lie in memory."""
    for node in walk(root):
        if isinstance(node, tree.Statement):
            stack = directives if node is root else in_front_of(unit, node)
            for index, directive in enumerate(stack):
                if directive.name in OUTLINED:
                    own = {each.symbol for each in walk(node) if isinstance(each, tree.Declarator)}
                    yield from taken(unit, stack[index:], node).keys() - own
