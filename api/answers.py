"""What a query gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model.events import Event

Value = int | float | str


@dataclass(frozen=True, eq=False)
class Proof:
    """Why `fact` holds: by `clause` from the `premises`, or, without a clause, in the trace.

    `events` are those that a fact of the trace speaks of.
    An aggregate has the number of its `rows`, and a premise for each of the first few.
    """

    fact: str
    clause: str | None = None
    premises: tuple[Proof, ...] = field(default=(), repr=False)
    events: tuple[Event, ...] = ()
    rows: int | None = None


@dataclass(frozen=True)
class Answer:
    """A column for each named variable, and ascending rows; `more` if a limit cut some off.

    If asked for, `proofs[i]` proves the parts of the goal for `rows[i]`.
    `complete` is false if the trace may lack events that matter; `warnings` then say why.
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Value, ...], ...]
    more: bool = False
    proofs: tuple[tuple[Proof, ...], ...] = ()
    complete: bool = True
    warnings: tuple[str, ...] = ()
