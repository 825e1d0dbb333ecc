"""Replace each use of a relation by a scan of its rows, or by the bodies of its rules.

p(X) :- a(X), v(X).     v(Y) :- b(Y).     v(Y) :- c(Y).
p(X) :- a(X), b(X).     p(X) :- a(X), c(X).
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from ....text.errors import FormanError
from ..plan import Let, Nested, Rule, Scan, Step, Stored, Test, Use, renamed
from .simplify import never_holds, simplify

MAX_CASES = 4096

#: Gives a relation's rows, or rules that are inlined already.
Resolver = Callable[[str], Stored | Sequence[Rule]]


class TooManyCases(FormanError):
    pass


def inline(rules: Iterable[Rule], resolve: Resolver) -> list[Rule]:
    """Simplified rules without a `Use`; those that cannot hold are left out."""
    found = []
    for rule in rules:
        bodies: list[tuple[Step, ...]] = [()]
        for step in rule.body:
            cases = _cases(step, resolve)
            if len(bodies) * len(cases) > MAX_CASES:
                raise TooManyCases(f"a clause splits into more than {MAX_CASES} cases: divide it")
            bodies = [body + case for body in bodies for case in cases]
            if not bodies:
                break
        found += [simplify(Rule(rule.head, body)) for body in bodies]
    return [rule for rule in found if not never_holds(rule)]


def _cases(step: Step, resolve: Resolver) -> list[tuple[Step, ...]]:
    if isinstance(step, Nested):
        return [(replace(step, branches=tuple(inline(step.branches, resolve))),)]
    if not isinstance(step, Use):
        return [(step,)]
    source = resolve(step.relation)
    if isinstance(source, Stored):
        return [(Scan(source, step.terms),)] if source.rows else []
    cases = [(*rule.body, *map(Let, step.terms, rule.head)) for rule in map(renamed, source)]
    return [tuple(_from(step, each) for each in case) for case in cases]


def _from(use: Use, step: Step) -> Step:
    """A test of a view has no origin of its own, and takes the atom that used the view."""
    return replace(step, origin=use.origin) if isinstance(step, Test) and not step.origin else step
