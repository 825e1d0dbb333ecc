"""A trace's relations as facts for users' own Datalog programs."""

from ..logic.engine import evaluate
from ..logic.syntax.tree import Atom, Program, Variable
from ..model.relations import REDEFINABLE, RELATIONS
from ..store.trace import Trace as StoredTrace
from ..text.errors import FormanError
from ..translator.emit.ruleset import RuleSet
from ..translator.query_plan import plan_for_goal

#: Left out unless they are asked for: these are huge, or may be names of the user's own.
NOT_BY_DEFAULT = REDEFINABLE | {"inside", "precedes"}


def assert_facts(trace: StoredTrace, relations: list[str] | None) -> None:
    from ..logic.pydatalog.engine import load_into_pydatalog

    if relations is None:
        relations = [name for name in RELATIONS if name not in NOT_BY_DEFAULT]
    else:
        for name in relations:
            _require(trace, name)
    with evaluate(Program(), trace.facts()) as model:
        load_into_pydatalog({name: model.rows(name) for name in relations})


def _require(trace: StoredTrace, name: str) -> None:
    terms = tuple(map(Variable, RELATIONS[name].columns)) if name in RELATIONS else ()
    trace.require(plan_for_goal([Atom(name, terms)], RuleSet()))


def is_whole(trace: StoredTrace, name: str) -> bool:
    """Whether the run recorded all of the relation."""
    try:
        _require(trace, name)
    except FormanError:
        return False
    return True
