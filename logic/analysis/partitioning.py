"""A program for one set of facts, rewritten to work on many sets at once.

open(E) :- call(E, N), !defines(N).
open(P, E) :- _part(P, G), call(P, E, N), !defines(G, N).

A relation gets the column of the finest relation that it rests on, so what does not depend on the
part is computed once for each group, or once.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum
from functools import partial

from ..syntax.tree import Aggregate, Atom, Clause, Comparison, Premise, Variable
from .binding import WILDCARD, atoms_of
from .lazy_clauses import LazyClauses
from .strata import Strata, Stratum

#: `_part(Part, Group)` and `_group(Group)` have to be given.
PARTS, GROUPS = "_part", "_group"
PART, _GROUP = Variable("_Part"), Variable("_Group")


class Level(IntEnum):
    SHARED = 0
    GROUP = 1
    PART = 2


_COLUMNS = {Level.SHARED: (), Level.GROUP: (_GROUP,), Level.PART: (PART,)}


def partitioned(strata: Strata, levels: dict[str, Level]) -> Strata:
    """`levels` has those of the given relations, and gains those of the strata."""
    result = copy.copy(strata)
    result.of = {}
    for stratum in strata.below(strata.of):
        used = (levels[name] for name in stratum.uses if name not in stratum.relations)
        levels.update(dict.fromkeys(stratum.relations, max(used, default=Level.SHARED)))
        lazy = LazyClauses(partial(_clauses, stratum, levels))
        result.of.update(dict.fromkeys(stratum.relations, replace(stratum, clauses=lazy)))
    return result


def with_column(clause: Clause, level: Level, levels: Mapping[str, Level]) -> Clause:
    def atom(old: Atom, own: Level) -> Atom:
        return replace(old, terms=(*_COLUMNS[own], *old.terms))

    def simple(old: Atom | Comparison) -> Atom | Comparison:
        return atom(old, levels[old.relation]) if isinstance(old, Atom) else old

    body: list[Premise] = [
        replace(each, body=tuple(map(simple, each.body)))
        if isinstance(each, Aggregate)
        else simple(each)
        for each in clause.body
    ]
    used = {levels[each.relation] for each, _ in atoms_of(clause)}
    is_bound = any(
        isinstance(each, Atom) and not each.negated and levels[each.relation] == level
        for each in clause.body
    )
    if level == Level.PART and (Level.GROUP in used or not is_bound):
        body.insert(0, Atom(PARTS, (PART, _GROUP if Level.GROUP in used else WILDCARD)))
    elif level == Level.GROUP and not is_bound:
        body.insert(0, Atom(GROUPS, (_GROUP,)))
    return Clause(atom(clause.head, level), tuple(body))


def _clauses(stratum: Stratum, levels: Mapping[str, Level]) -> tuple[Clause, ...]:
    level = levels[stratum.relations[0]]
    return tuple(with_column(clause, level, levels) for clause in stratum.clauses)
