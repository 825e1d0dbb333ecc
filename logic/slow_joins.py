"""What an engine tells of a quadratic join before it starts on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .syntax.tree import Atom, Premise


@dataclass(frozen=True)
class SlowJoin:
    """A clause with this `head` goes through about so many `pairs` of rows.

    `tried` are the conditions that are tested on each pair. If there are none, the pairs themselves
    are needed. `links` are the conditions that select them.
    """

    head: Atom
    pairs: int
    tried: tuple[Premise, ...]
    links: tuple[Premise, ...]


OnSlowJoin = Callable[[SlowJoin], None]
