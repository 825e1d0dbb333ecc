"""The engine's proofs as text, with the events that their leaves speak of."""

from collections.abc import Iterator

from ..logic.proofs import Proof as Derivation
from ..logic.syntax.printer import format_premise, format_value
from ..model.relations import RELATIONS
from ..store.trace import Trace as StoredTrace
from .answers import Proof


def explained(roots: tuple[Derivation, ...], trace: StoredTrace) -> tuple[Proof, ...]:
    steps = list(_premises_first(roots))
    events = trace.describe(event for step in steps for event in _events_of(step))
    proofs: dict[Derivation, Proof] = {}
    for step in steps:
        proofs[step] = Proof(
            _fact_text(step),
            _clause_text(step),
            tuple(proofs[child] for child in step.children),
            tuple(events[event] for event in _events_of(step)),
        )
    return tuple(proofs[root] for root in roots)


def _premises_first(roots: tuple[Derivation, ...]) -> Iterator[Derivation]:
    """Each step once. A proof can be deeper than Python's stack."""
    seen: set[Derivation] = set()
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
