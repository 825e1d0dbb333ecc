"""A trace's relations as facts for users' own pyDatalog programs."""

from ..logic.engine import evaluate
from ..logic.pydatalog_engine import load_into_pydatalog
from ..logic.syntax import Atom, Program, Variable
from ..model.relations import RELATIONS
from ..store.trace import Trace as StoredTrace
from ..translator.datalog_plan import plan_for_goal
from ..translator.ruleset import RuleSet

_QUADRATIC = ("inside", "precedes")


def assert_facts(trace: StoredTrace, relations: list[str] | None) -> None:
    if relations is None:
        relations = [name for name in RELATIONS if name not in _QUADRATIC]
    else:
        for name in relations:
            terms = tuple(map(Variable, RELATIONS[name].columns)) if name in RELATIONS else ()
            trace.require(plan_for_goal([Atom(name, terms)], RuleSet()))
    with evaluate(Program(), trace.facts()) as model:
        load_into_pydatalog({name: model.rows(name) for name in relations})
