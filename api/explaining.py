"""The engine's proofs as text, with the events that their leaves speak of."""

from collections.abc import Iterator
from dataclasses import replace

from ..logic.proofs import AggregatedRow, Aggregation
from ..logic.proofs import Proof as Derivation
from ..logic.syntax.printer import format_premise, format_value
from ..logic.syntax.tree import Variable
from ..model.relations import RELATIONS
from ..store.trace import Trace as StoredTrace
from .answers import Proof

_Step = Derivation | Aggregation | AggregatedRow


def explained(roots: tuple[_Step, ...], trace: StoredTrace) -> tuple[Proof, ...]:
    steps = list(_premises_first(roots))
    facts = [step for step in steps if isinstance(step, Derivation)]
    events = trace.describe(event for step in facts for event in _events_of(step))
    proofs: dict[_Step, Proof] = {}
    for step in steps:
        premises = tuple(proofs[child] for child in step.children)
        if isinstance(step, Aggregation):
            solved = replace(step.aggregate, result=Variable(format_value(step.value)))
            proofs[step] = Proof(format_premise(solved), premises=premises, rows=step.rows)
        elif isinstance(step, AggregatedRow):
            proofs[step] = _row(step, premises)
        else:
            own = tuple(events[event] for event in _events_of(step))
            proofs[step] = Proof(_fact_text(step), _clause_text(step), premises, own)
    return tuple(proofs[root] for root in roots)


def _row(row: AggregatedRow, premises: tuple[Proof, ...]) -> Proof:
    """A row of one fact is that fact."""
    if len(premises) == 1:
        return premises[0]
    values = ", ".join(f"{name} = {format_value(value)}" for name, value in row.bindings)
    return Proof(f"row {values}".rstrip(), premises=premises)


def _premises_first(roots: tuple[_Step, ...]) -> Iterator[_Step]:
    """Each step once. A proof can be deeper than Python's stack."""
    seen: set[_Step] = set()
    pending = [(root, False) for root in roots]
    while pending:
        step, premises_done = pending.pop()
        if premises_done:
            yield step
        elif step not in seen:
            seen.add(step)
            pending += [(step, True), *((child, False) for child in step.children)]


def _events_of(step: Derivation) -> list[int]:
    if step.negated or step.relation not in RELATIONS:
        return []
    columns = zip(RELATIONS[step.relation].columns.values(), step.values, strict=True)
    return [int(value) for kind, value in columns if kind == "event" and value is not None]


def _fact_text(step: Derivation) -> str:
    values = ", ".join("_" if value is None else format_value(value) for value in step.values)
    return f"{'!' if step.negated else ''}{step.relation}({values})"


def _clause_text(step: Derivation) -> str | None:
    if step.clause is None:
        return None
    head, body = format_premise(step.clause.head), ", ".join(map(format_premise, step.clause.body))
    return f"{head} :- {body}." if body else f"{head}."
