"""A recorded run, as Python programs see it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING, Literal, get_args

from ..model.events import Event
from ..model.evidence import Need
from ..model.results import Analysis, Location, Outcome
from ..store import archive
from ..text.errors import FormanError
from .answers import Answer
from .file_arguments import AnyPath, Paths, check_output, names_of
from .interrupts import interruptible
from .requests import Request
from .suppressing import Suppressions

if TYPE_CHECKING:
    import networkx

    from ..store.trace import Trace as StoredTrace

Engine = Literal["duckdb", "pydatalog"]


class Trace:
    """What `record` and `open_trace` give. It holds temporary files: close it, or use `with`."""

    def __init__(self, stored: StoredTrace) -> None:
        self._open: StoredTrace | None = stored
        self.program: Outcome = stored.outcome
        self.events: int = stored.events
        self.complete: bool = stored.complete and Need.EVENTS in stored.attestation.delivered
        causes = (each.cause for each in stored.attestation.shortfalls)
        self.warnings: tuple[str, ...] = tuple(dict.fromkeys((*stored.warnings, *causes)))

    def __enter__(self) -> Trace:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
            self._open = None

    def save(self, path: AnyPath) -> None:
        """Write one self-contained file, whole or not at all."""
        check_output(os.fspath(path), ())
        archive.save_trace(self._stored, path)

    def analyze(
        self,
        rules: Paths = (),
        *,
        suppress: str | Iterable[str] = (),
        engine: Engine = "duckdb",
        strict: bool = False,
    ) -> Analysis:
        """Check these rules, or else those that the trace was made for."""
        from ..checker.check import check

        request = Request(names_of(rules), Suppressions(suppress), engine)
        loaded = request.loaded(self._stored.rules)
        with interruptible(self._stored):
            return replace(check(loaded, self._stored, engine, request.excuses), is_strict=strict)

    def query(
        self,
        goal: str,
        rules: Paths = (),
        *,
        clauses: str = "",
        why: bool = False,
        limit: int | None = None,
        engine: Engine = "duckdb",
    ) -> Answer:
        """Answer a Datalog goal, which may use the relations of `rules` and of `clauses`."""
        from .questions import Questioner

        with closing(Questioner(self._stored, names_of(rules), engine)) as questioner:
            if clauses:
                questioner.add_clauses(clauses, "<clauses>")
            return questioner.ask(goal, "<goal>", why, limit)

    def walk(self) -> Iterator[Event]:
        """The recorded events, in the order in which they began."""
        return self._stored.walk()

    def event(self, number: int) -> Event:
        """The event that a relation calls by this number."""
        if not self._stored.has_event(number):
            raise FormanError(f"the trace has no event {number}")
        return self._stored.describe([number])[number]

    def stack(self, number: int) -> tuple[Location, ...]:
        """The calls that led to an event, innermost first."""
        return self._stored.stacks([self.event(number).id])[number]

    def to_pydatalog(self, relations: Iterable[str] | None = None) -> None:
        """Assert these relations, which must be recorded whole, as pyDatalog facts.

        The default is whatever was recorded, but not `inside` and `precedes`, which are huge.
        """
        from .facts import assert_facts

        assert_facts(self._stored, None if relations is None else names_of(relations))

    def to_networkx(self) -> networkx.DiGraph[int]:
        """The recorded events, with edges whose `relation` is `holds` or `precedes`."""
        from .graph import event_graph

        return event_graph(self._stored)

    @property
    def _stored(self) -> StoredTrace:
        if self._open is None:
            raise FormanError("this trace is closed")
        return self._open


def open_trace(path: AnyPath) -> Trace:
    """Open a file that `forman-logic record` or `Trace.save` wrote."""
    return Trace(archive.open_trace(path))


def check_engine(engine: str) -> None:
    if engine not in get_args(Engine):
        raise FormanError(f"unknown engine {engine!r}: there are {' and '.join(get_args(Engine))}")
