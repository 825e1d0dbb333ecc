"""A third row that must or must not lie between two others becomes a bound on the two.

held(R) :- release(R), acquire(A), A < R, !between(A, R).
between(A, R) :- acquire(A), release(R), release(X), A < X, X < R.

held(R) :- release(R), acquire(A), A < R, latest(R, M), A >= M.

`latest` has the greatest X below each R. The side that it is computed for is called near, and the
other one far. The rules that come out exclude each other.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

from ...syntax.values import NAN
from ..passes.linear_tests import linear_cases
from ..passes.simplify import expand_lets
from ..plan import (
    Const,
    Expr,
    Let,
    Nested,
    Op,
    Rule,
    Scan,
    Step,
    Test,
    Var,
    constant,
    determined,
    free,
    inputs,
    mentioned,
    renamed,
    runnable,
    scans,
    substitute,
)
from ..sql.select import column_list
from ..sql.terms import identical
from .cuts import Cut, connected_groups, find_cuts, oriented
from .matching import Projector, Sides, stored_side
from .pair_counts import has_many_pairs, pair_cuts, without_pair_conditions

#: The near rows may be repeated this often, once for each thread or other key of the far side.
MOST_REPEATS = 64
_MOST_CASES = 32
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "=": "!=", "!=": "=", "is": "!="}

Cases = list[list[Step]]


def absent(rule: Rule, solver: Projector) -> list[Rule] | None:
    """Take away one negation on two rows."""
    body, later = without_pair_conditions(rule.body)
    for nested in later:
        if not isinstance(nested, Nested) or nested.result:
            continue
        if any(isinstance(each, Op) for each in nested.arguments):
            continue
        if not set(mentioned(body)).issuperset(free(nested.arguments)):
            continue
        cut = next(pair_cuts(body), None)
        if cut is None or not has_many_pairs(cut, solver):
            return None
        if any(
            side >= set(free(nested.arguments))
            for side in (cut.inner_variables, cut.outer_variables)
        ):
            continue
        choices = []
        for branch in nested.branches:
            steps = _applied(branch, nested.arguments, body)
            for case in linear_cases(steps, [*body, *steps]) or [steps]:
                choices.append(_failing([s for s in case if s not in body], body, cut, solver))
        known = [each for each in choices if each is not None]
        if len(known) == len(choices) and prod(map(len, known)) <= _MOST_CASES:
            rest = [step for step in rule.body if step is not nested]
            chosen = ([step for case in each for step in case] for each in product(*known))
            return [Rule(rule.head, (*rest, *steps)) for steps in chosen]
    return None


def present(rule: Rule, solver: Projector, least_bounds: int = 2) -> list[Rule] | None:
    """Take away one row that the head does not show, where the others form many pairs."""
    body, later = without_pair_conditions(rule.body)
    needed = free([*rule.head, *mentioned(later)])
    hidden = [
        cut
        for cut in find_cuts(body, needed)
        if not cut.inner_is_unique and cut.outer_variables >= set(needed) & set(mentioned(body))
    ]
    if not later and hidden and len(hidden[0].bounds) < least_bounds and not hidden[0].residual:
        return None
    for third in hidden:
        cut = next(pair_cuts(third.outer), None)
        if cut is None or not has_many_pairs(cut, solver):
            continue
        steps = [step for step in body if step not in third.outer]
        if witness := _best_witness(steps, cut, solver):
            cases = witness.cases(third.outer, solver, wanted=True)
            return [Rule(rule.head, (*third.outer, *case, *later)) for case in cases]
    return None


def _applied(branch: Rule, arguments: Sequence[Expr], body: Sequence[Step]) -> list[Step]:
    """The branch on the variables of the body, without the look-ups that the body has made."""
    branch = renamed(branch)
    known: dict[Var, Expr] = {}
    steps: list[Step] = []

    def match(own: Sequence[Expr], given: Sequence[Expr]) -> None:
        for term, value in zip(own, given, strict=True):
            if isinstance(term, Var) and term not in known:
                known[term] = value
            else:
                steps.append(Test("is", term, value))

    def key(scan: Scan) -> object:
        terms = scan.terms[: scan.table.key]
        return scan.table, *(known.get(t, t) if isinstance(t, Var) else t for t in terms)

    match(branch.head, arguments)
    made, waiting = {key(scan): scan for scan in scans(body)}, list(branch.body)
    while repeated := next((scan for scan in scans(waiting) if key(scan) in made), None):
        match(repeated.terms, made[key(repeated)].terms)
        waiting.remove(repeated)
    outer = mentioned(body)
    steps = [
        Test("is", step.target, step.value)
        if isinstance(step, Let) and (isinstance(step.target, Const) or step.target in outer)
        else step
        for step in substitute(Rule((), (*waiting, *steps)), known).body
    ]
    return [
        step
        for step in expand_lets(Rule(tuple(outer), tuple(steps))).body
        if not (isinstance(step, Test) and step.operator == "is" and step.left == step.right)
    ]


def _failing(steps: list[Step], body: Sequence[Step], cut: Cut, solver: Projector) -> Cases | None:
    """The ways in which the steps can fail: at a condition on the pair, or for want of a row."""
    steps = _with_semijoins(steps, cut, solver)
    inner, steps = _about(cut.inner, steps, body)
    outer, steps = _about(cut.outer, steps, [*body, *inner])
    whole = replace(cut, inner=(*cut.inner, *inner), outer=(*cut.outer, *outer))
    known = {*whole.inner_variables, *whole.outer_variables}
    tests = [s for s in steps if isinstance(s, Test) and known.issuperset(free(inputs(s)))]
    steps = [step for step in steps if step not in tests]
    if not all(map(_has_opposite, tests)):
        return None

    def occurs(*parts: Step) -> bool:
        return bool(solver.project((), parts).rows)

    if (inner and not occurs(*whole.inner)) or (outer and not occurs(*whole.outer)):
        return [[]]
    if tests and not occurs(*body, *inner, *outer, *tests):
        return [[]]
    cases: Cases = []
    passed: list[Step] = []
    for side, own in (cut.inner, inner), (cut.outer, outer):
        if own and occurs(*side, negation := _negated(own, side)):
            cases.append([*passed, negation])
        passed += own
    for test in tests:
        if occurs(*body, *passed, _opposite(test)):
            cases.append([*passed, _opposite(test)])
        passed.append(test)
    if not steps:
        return cases
    if not (witness := _best_witness(steps, whole, solver)):
        return None
    ends = witness.cases([*body, *passed], solver, wanted=False)
    return [[]] if ends == [[]] and not cases else cases + [[*passed, *end] for end in ends]


def _with_semijoins(steps: list[Step], cut: Cut, solver: Projector) -> list[Step]:
    """Store the values of one side for which further rows exist that do not concern the other."""
    known = {*cut.inner_variables, *cut.outer_variables}
    for group in connected_groups(steps, known):
        used = tuple(each for each in mentioned(group) if each in known)
        if determined(used, group).issuperset(mentioned(group)):
            continue
        for side in cut.inner, cut.outer:
            if set(mentioned(side)).issuperset(used):
                found = Scan(solver.project(used, [*side, *group]), used)
                steps = [*(step for step in steps if step not in group), found]
                break
    return steps


def _about(
    side: Sequence[Step], steps: Sequence[Step], body: Sequence[Step]
) -> tuple[list[Step], list[Step]]:
    """The look-ups and tests that need only the rows of this side; and the other steps.

    That a look-up must give a value which the rest of the body has is one of the others.
    """
    own: list[Step] = []
    others, known = list(steps), set(mentioned(side))
    foreign = set(mentioned(body)) - known

    def needs(step: Step) -> list[Var]:
        return free(step.terms[: step.table.key] if isinstance(step, Scan) else inputs(step))

    while step := next((each for each in others if known.issuperset(needs(each))), None):
        others.remove(step)
        fresh = {old: Var(old.type) for old in mentioned([step]) if old in foreign}
        others += (Test("is", new, old) for old, new in fresh.items())
        own += substitute(Rule((), (step,)), fresh).body
        known.update(mentioned(own[-1:]))
    return own, others


def _negated(steps: Sequence[Step], body: Sequence[Step]) -> Nested:
    outer = set(mentioned(body))
    arguments = tuple(each for each in mentioned(steps) if each in outer)
    return Nested("absent", arguments, (renamed(Rule(arguments, tuple(steps))),))


def _has_opposite(test: Test) -> bool:
    """A NaN fails both `<` and `>=`, and 1 is neither identical to 1.0 nor unequal to it."""
    return test.operator in ("=", "!=") or "number" not in (test.left.type, test.right.type)


def _opposite(test: Test) -> Test:
    return replace(test, operator=_OPPOSITE[test.operator])


@dataclass(frozen=True)
class _Witness:
    """The `steps` that find the third row: `search` for each row of `domain`, and then `bounds`.

    The left of a bound is about the `far` side, and its right is not.
    """

    steps: Sequence[Step]
    search: Sequence[Step]
    bounds: Sequence[Test]
    far: Sequence[Step]
    domain: Rule
    rows: int

    def cases(self, body: Sequence[Step], solver: Projector, wanted: bool) -> Cases:
        """What to add to the body, for the pairs that have a witness or for those without."""
        keys = self.domain.head
        domain = Scan(solver.store([self.domain]), keys)
        best = self._best(domain, solver) if domain.table.rows else domain
        if not best.table.rows:
            return [] if wanted else [[]]
        if not self.bounds:
            return [[best if wanted else _negated([best], [domain]), domain]]
        limits = best.terms[len(keys) :]
        tests = [replace(t, right=limit) for t, limit in zip(self.bounds, limits, strict=True)]
        if wanted:
            cases: Cases = [[best, *tests]]
        elif _has_opposite(tests[0]):
            cases = [[self._padded(domain, best, solver), _opposite(tests[0])]]
        else:
            cases = [[domain, _negated([best], [domain])]]
            cases += ([best, failure] for failure in self._failures(tests[0], solver))
        # Where the best row passes only the first bounds, another row may pass them all.
        outer = set(mentioned(body))
        pair = tuple(each for each in mentioned(self.steps) if each in outer)
        check = self.steps if wanted else [_negated(self.steps, body)]
        doubts = [
            Rule(pair, (*body, best, *tests[:at], failure))
            for at in range(1, len(tests))
            for failure in self._failures(tests[at], solver)
        ]
        if doubts and (unsure := solver.store(doubts)).rows:
            found = solver.project(pair, [Scan(unsure, pair), *check])
            cases += [[Scan(found, pair)]] * bool(found.rows)
        return cases

    def _failures(self, bound: Test, solver: Projector) -> list[Test]:
        is_nan = Test("=", bound.left, constant(NAN))
        has_nan = bound.left.type == "number" and solver.project((), [*self.far, is_nan]).rows
        return [_opposite(bound), is_nan] if has_nan else [_opposite(bound)]

    def _best(self, domain: Scan, solver: Projector) -> Scan:
        """For each key, the values of the row that passes the first bound most easily."""
        if not self.bounds:
            return Scan(solver.project(domain.terms, [domain, *self.search]), domain.terms)
        best, ties = domain, list[Step]()
        for bound in self.bounds:
            function = "max" if bound.operator[0] == "<" else "min"
            rule = Rule((*best.terms, bound.right), (best, *self.search, *ties))
            limit = Var(bound.right.type)
            table = solver.aggregate(function, len(best.terms), [rule], limit.type)
            best = Scan(replace(table, key=len(domain.terms)), (*best.terms, limit))
            ties.append(Test("=", bound.right, limit))
        return best

    def _padded(self, domain: Scan, best: Scan, solver: Projector) -> Scan:
        """A key without any row gets a limit at which every far row fails the first bound."""
        first, keys = self.bounds[0], len(domain.terms)
        function, step = ("min", -1) if first.operator[0] == "<" else ("max", 1)
        beyond = Op("+", (first.left, constant(step)), "int")
        end = solver.aggregate(function, 0, [Rule((beyond,), tuple(self.far))], "int")
        on = [identical(f"d.c{at}", f"b.c{at}", key.type) for at, key in enumerate(domain.terms)]
        columns = [*(f"d.c{at}" for at in range(keys)), f"coalesce(b.c{keys}, e.c0)"]
        query = (
            f"SELECT {column_list(columns)} FROM {domain.table.sql} d CROSS JOIN {end.sql} e "
            f"LEFT JOIN {best.table.sql} b ON {' AND '.join(on) or 'true'}"
        )
        table = solver.workspace.store(query, best.table.types[: keys + 1], keys)
        return Scan(table, best.terms[: keys + 1])


def _best_witness(steps: Sequence[Step], cut: Cut, solver: Projector) -> _Witness | None:
    mirrored = tuple(Test("is", key.right, key.left) for key in cut.keys)
    ways = [
        _witness(steps, each, solver)
        for each in (cut, replace(cut, inner=cut.outer, outer=cut.inner, keys=mirrored))
    ]
    return min(filter(None, ways), key=lambda way: (len(way.bounds), way.rows), default=None)


def _witness(steps: Sequence[Step], cut: Cut, solver: Projector) -> _Witness | None:
    """With the outer side as the near one. None if that needs a search for too many keys."""
    far = cut.inner_variables - cut.outer_variables
    others = {*mentioned(steps), *cut.outer_variables} - far
    bounds: list[Test] = []
    search: list[Step] = []
    for step in steps:
        test = oriented(step, cut.inner_variables, others) if isinstance(step, Test) else None
        if test and _is_bound(test) and not far.isdisjoint(free([test.left])):
            bounds.append(test)
            # A NaN passes no bound, and must not be taken for the best value.
            search += [Test(">=", test.right, test.right)] * (test.right.type == "number")
        else:
            search.append(step)
    bounds.sort(key=lambda test: (test.operator == "!=", not _has_opposite(test)))
    if bounds and bounds[0].operator == "!=":
        bounds, search = [], list(steps)
    used = free([*mentioned(search), *(test.right for test in bounds)])
    near = [each for each in mentioned(cut.outer) if each in used]
    keys = [each for each in used if each in far]
    inner = stored_side([key.left for key in cut.keys], keys, (), cut.inner, solver)
    outer = stored_side([key.right for key in cut.keys], near, (), cut.outer, solver)
    rows = Sides(solver, replace(cut, bounds=()), inner, outer).candidates()
    if rows > MOST_REPEATS * (inner.table.rows + outer.table.rows):
        return None
    tests = (Test("is", a, b) for a, b, _ in zip(inner.terms, outer.terms, cut.keys, strict=False))
    domain = Rule((*near, *keys), (inner, outer, *tests))
    if runnable([inner, outer, *search])[1]:
        return None
    return _Witness(steps, search, bounds, cut.inner, domain, rows)


def _is_bound(test: Test) -> bool:
    """Any test may follow the first, which chooses the row. `!=` seldom fails for that row."""
    if test.operator == "!=":
        return test.left.type == test.right.type == "int"
    return test.operator[0] in "<>" and test.left.type != "string"
