"""A trace's relations as facts for users' own pyDatalog programs."""

from ..logic.engine import evaluate
from ..logic.pydatalog_engine import load_into_pydatalog
from ..logic.syntax import Atom, Program, Variable
from ..model.relations import RELATIONS
from ..store.trace import Trace as StoredTrace
from ..translator.datalog_plan import plan_for_goal
from ..translator.loading import load_rules

_QUADRATIC = ("inside", "precedes")


def assert_facts(trace: StoredTrace, relations: list[str] | None) -> None:
    names = [name for name in RELATIONS if name not in _QUADRATIC]
    with evaluate(Program(), trace.facts()) as model:
        rows = {name: model.rows(name) for name in (names if relations is None else relations)}
    for name in relations or ():
        if not rows[name] and name in RELATIONS:  # empty in truth, or only not recorded?
            atom = Atom(name, tuple(map(Variable, RELATIONS[name].columns)))
            trace.require(plan_for_goal((atom,), load_rules([])))
    load_into_pydatalog(rows)
