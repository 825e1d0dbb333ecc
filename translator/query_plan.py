"""What a query needs of a trace."""

from collections.abc import Sequence

from ..logic.analysis.checks import check_goal
from ..logic.syntax.tree import Atom, Clause, Premise
from ..model.plan import Plan
from .emit.datalog_rules import selections
from .emit.ruleset import RuleSet
from .plan.datalog_needs import Analysis
from .plan.histories import histories_may_be_late


def plan_for_goal(goal: Sequence[Premise], rules: RuleSet) -> Plan:
    """Raises FormanError for a goal that is wrong whatever the trace."""
    check_goal(goal, rules.program, rules.given)
    planned = frozenset[str]().union(*(section.planned for section in rules.sections))
    needs, reached = Analysis(rules.program.clauses, planned).needs(goal)
    spaces = {relation.partition(".")[0] for relation in reached}
    stated = [
        selection
        for section in rules.sections
        if section.planned.intersection(reached)
        for name, selection in section.selections.items()
        if name.partition(".")[0] in spaces
        or not spaces & {n.partition(".")[0] for n in section.selections}
    ]
    clauses = (*rules.program.clauses, Clause(Atom("the goal", ()), tuple(goal)))
    late = histories_may_be_late(clauses)
    return Plan((*stated, *selections(needs).values()), late_histories=late)
