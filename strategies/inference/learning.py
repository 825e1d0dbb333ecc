"""From the evidence of good runs to proposals, with word of what the runs could not show."""

from __future__ import annotations

import re
from collections import Counter
from contextlib import closing
from dataclasses import replace

from ...store.tables import Tables
from .contracts import Contracts
from .evidence import Evidence
from .guards import Guards
from .lifetimes import Lifetimes
from .ports import Ports, series_of
from .proposals import KINDS, Proposal
from .states import States

HOW_TO_RECORD = (
    "record with `-r std/infer` or with `--full`, as in `forman-logic record prog.c -r std/infer "
    "-o a.trace` or, in a clean tree, `forman-logic run -r std/infer --keep FOLDER -- make check`"
)


#: Among so many runs, what only one of them shows may be that test's own habit.
_MANY_RUNS = 10


def propose(evidence: Evidence) -> tuple[list[Proposal], list[str]]:
    """The proposals, each with a name of its own, and notes on what could not be learnt."""
    series = series_of(evidence)
    with closing(Tables()) as host:

        def tables() -> Tables:
            return host.guest()

        lifetimes = Lifetimes(evidence, Ports(evidence, series), tables())
        states, guards = States(evidence, tables()), Guards(evidence, series, lifetimes.pairs)
        found = [*lifetimes.proposals(), *states.proposals(), *guards.proposals(tables())]
        spoken_for = {*lifetimes.handles, *((member, None) for member in states.members)}
        found += Contracts(evidence, list(series.values()), spoken_for, tables()).proposals()
    if len(evidence.runs) >= _MANY_RUNS:
        found = [each for each in found if each.runs > 1 or each.kind == "pair"]
    order = list(KINDS)
    found.sort(key=lambda each: (order.index(each.kind), each.name))
    return _with_distinct_names(found), _gaps(evidence, guards.has_locks)


def _with_distinct_names(proposals: list[Proposal]) -> list[Proposal]:
    named, seen = [], Counter[str]()
    for each in proposals:
        name = re.sub(r"[^\w-]+", "-", each.name).strip("-")
        seen[name] += 1
        named.append(replace(each, name=name if seen[name] == 1 else f"{name}-{seen[name]}"))
    return named


def _gaps(evidence: Evidence, has_locks: bool) -> list[str]:
    if not evidence.has("calls"):
        return [
            "the traces hold only the calls that their rules needed, so next to nothing could be "
            f"learnt about the program's own functions; {HOW_TO_RECORD}"
        ]
    if not evidence.has("writes"):
        return [
            "not every trace holds the assignments, so no states, ranges of members or guarding "
            "locks could be learnt; record with `-r std/infer` or with `--full`"
        ]
    if has_locks and not evidence.has("reads"):
        return [
            "not every trace holds the reads, so a lock could be learnt to guard only the writes "
            "of a variable; record with `--full` to cover its reads too"
        ]
    return []
