"""A trace's relations as facts for users' own Datalog programs."""

from collections.abc import Iterator
from typing import NamedTuple

from ..logic.engine import evaluate
from ..logic.syntax import Atom, Program, Value, Variable
from ..model.relations import RELATIONS
from ..store.trace import Trace as StoredTrace
from ..text.errors import FormanError
from ..translator.datalog_plan import plan_for_goal
from ..translator.ruleset import RuleSet

_QUADRATIC = ("inside", "precedes")


class Recorded(NamedTuple):
    """`whole` if the run recorded all of the relation."""

    name: str
    rows: list[tuple[Value, ...]]
    whole: bool = True


def assert_facts(trace: StoredTrace, relations: list[str] | None) -> None:
    from ..logic.pydatalog_engine import load_into_pydatalog

    if relations is None:
        relations = [name for name in RELATIONS if name not in _QUADRATIC]
    else:
        for name in relations:
            _require(trace, name)
    with evaluate(Program(), trace.facts()) as model:
        load_into_pydatalog({name: model.rows(name) for name in relations})


def recorded_relations(trace: StoredTrace) -> Iterator[Recorded]:
    """One at a time. In place of `inside` and `precedes` come `span` and `clock`, their tests."""
    for name in (name for name in RELATIONS if name not in _QUADRATIC):
        with evaluate(Program(), trace.facts()) as model:
            yield Recorded(name, model.rows(name), _is_whole(trace, name))
    stored = trace.tables.event_columns
    optional = [name if name in stored else "0" for name in ("thread", "segment", "shift")]
    spans = f'SELECT id, "end", {", ".join(optional)} FROM {trace.tables.source("events")}'
    yield Recorded("span", trace.tables.rows(f"{spans} ORDER BY id"))
    yield Recorded("clock", trace.tables.rows(trace.facts().tables["_clock"].select()))


def _require(trace: StoredTrace, name: str) -> None:
    terms = tuple(map(Variable, RELATIONS[name].columns)) if name in RELATIONS else ()
    trace.require(plan_for_goal([Atom(name, terms)], RuleSet()))


def _is_whole(trace: StoredTrace, name: str) -> bool:
    try:
        _require(trace, name)
    except FormanError:
        return False
    return True
