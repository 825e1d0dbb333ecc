"""What the strategies give back."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..model.results import Location, Outcome
from ..text import notebook

if TYPE_CHECKING:
    from pandas import DataFrame

#: The lines of each source file.
Sources = Mapping[str, tuple[str, ...]]

_PLACE = {"file": "str", "line": "int64", "function": "str"}
_MOST_RANKED, _MOST_FAILURES = 20, 10


@dataclass(frozen=True)
class Step:
    """A link of a slice's chain. `earlier` counts the steps at its site that are not listed.

    `kind` is assignment, argument, return, condition, library, read or initial.
    """

    kind: str
    text: str
    value: str | None
    location: Location
    earlier: int = 0


@dataclass(frozen=True)
class Slice:
    """`lines` are in source order, with column 0. `steps` run from the criterion backwards.

    `finding` is the message of the finding at which the slice starts, if it does.
    """

    criterion: Location
    variable: str | None
    lines: tuple[Location, ...]
    steps: tuple[Step, ...]
    sources: Sources = field(repr=False)
    program: Outcome
    complete: bool = True
    warnings: tuple[str, ...] = ()
    finding: str | None = None

    def to_frame(self) -> DataFrame:
        """A row for each line."""
        rows = ((*_place(line), line.source_line) for line in self.lines)
        return notebook.frame({**_PLACE, "source_line": "str"}, rows)

    def steps_frame(self) -> DataFrame:
        """A row for each step."""
        columns = {**_PLACE, "kind": "str", "text": "str", "value": "string", "earlier": "int64"}
        rows = ((*_place(s.location), s.kind, s.text, s.value, s.earlier) for s in self.steps)
        return notebook.frame(columns, rows)

    def _repr_html_(self) -> str:
        subject = self.finding or self.variable or self.criterion.source_line.strip()
        lines = [(_short(line), line.source_line) for line in self.lines]
        steps = [
            (_short(s.location), s.kind, s.text, s.value, s.earlier or None) for s in self.steps
        ]
        missing = ["Part of the run was not recorded, so lines may be missing."] * (
            not self.complete
        )
        return notebook.page(
            notebook.heading(f"The slice at {_short(self.criterion)}: {subject}"),
            notebook.notes([*self.warnings, *missing]),
            notebook.table(["line", "source"], lines, code=["source"]),
            notebook.heading("Its steps, latest first") if steps else "",
            notebook.table(["line", "kind", "text", "value", "earlier"], steps, code=["text"]),
        )


@dataclass(frozen=True)
class RankedLine:
    """`rank` is the worst place among lines of equal score. The counts are of tests that ran it."""

    location: Location
    score: float
    rank: int
    failed: int
    passed: int
    #: What the strategy has to say, such as the change that makes the tests pass.
    note: str | None = None


@dataclass(frozen=True)
class Localization:
    """`ranking` is empty if no test failed. `failures` gives each failed test's reason."""

    strategy: str
    ranking: tuple[RankedLine, ...]
    passed: int
    failures: Mapping[str, str]
    sources: Sources = field(repr=False)
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> DataFrame:
        """A row for each line, the most suspicious first."""
        counts = {"score": "float64", "failed": "int64", "passed": "int64"}
        rows = (
            (
                e.rank,
                *_place(e.location),
                e.score,
                e.failed,
                e.passed,
                e.location.source_line,
                e.note or None,
            )
            for e in self.ranking
        )
        texts = {"source_line": "str", "note": "string"}
        return notebook.frame({"rank": "int64", **_PLACE, **counts, **texts}, rows)

    def _repr_html_(self) -> str:
        header = ["rank", "score", "failed", "passed", "line", "source", "note"]
        rows = [
            (
                e.rank,
                e.score,
                e.failed,
                e.passed,
                _short(e.location),
                e.location.source_line.strip(),
                e.note or None,
            )
            for e in self.ranking
        ]
        tests = f"{len(self.failures):,} of {len(self.failures) + self.passed:,} tests failed"
        return notebook.page(
            notebook.heading(f"{tests}. Lines ranked by {self.strategy}" if rows else tests),
            notebook.notes(self.warnings),
            notebook.table(header, rows, _MOST_RANKED, code=["source"]),
            notebook.table(["failed test", "reason"], [*self.failures.items()], _MOST_FAILURES),
        )


@dataclass(frozen=True)
class Question:
    """A call as it was put to the oracle. `correct` is None for "don't know"."""

    call: str
    location: Location
    correct: bool | None


@dataclass(frozen=True)
class Diagnosis:
    """The wrong call in which no other was wrong; `function` is None if the run was right.

    `unjudged` are the functions called in it for which there was no answer.
    """

    function: str | None
    call: str | None
    definition: Location | None
    called_at: Location | None
    questions: tuple[Question, ...]
    unjudged: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> DataFrame:
        """A row for each question, with the place from which the call was made."""
        rows = ((*_place(each.location), each.call, each.correct) for each in self.questions)
        return notebook.frame({**_PLACE, "call": "str", "correct": "boolean"}, rows)

    def _repr_html_(self) -> str:
        verdict, notes = "No call is known to be wrong in this run", list(self.warnings)
        if self.definition and self.called_at:
            verdict = f"The fault is in {self.function}, at {_short(self.definition)}"
            notes.append(f"The wrong call, at {_short(self.called_at)}, is {self.call}")
        if self.unjudged:
            notes.append(f"It may also be in what had no answer: {', '.join(self.unjudged)}")
        answers = {True: "right", False: "wrong", None: "unknown"}
        rows = [(answers[q.correct], _short(q.location), q.call) for q in self.questions]
        return notebook.page(
            notebook.heading(verdict),
            notebook.notes(notes),
            notebook.table(["answer", "called at", "call"], rows, code=["call"]),
        )


@dataclass(frozen=True)
class Measurement:
    """One strategy on one faulty version. Unless `status` is "ok", it says what went wrong.

    A ranking has `rank`, `lines` and `slice_size`; a debugging session has `questions` and `found`.
    `failed`, `passed` and `left_out` count tests.
    """

    subject: str
    fault: str
    strategy: str
    status: str = "ok"
    failed: int | None = None
    passed: int | None = None
    rank: int | None = None
    lines: int | None = None
    slice_size: float | None = None
    questions: int | None = None
    found: bool | None = None
    seconds: float | None = None
    left_out: int = 0

    @property
    def exam(self) -> float | None:
        """The share of the executed lines that one reads to reach the fault."""
        return self.rank / self.lines if self.rank and self.lines else None

    @property
    def within_10_percent(self) -> bool | None:
        """Whether a tenth of the executed lines is enough."""
        return 10 * self.rank <= self.lines if self.rank and self.lines else None

    def is_in_top(self, places: int) -> bool:
        return self.rank is not None and self.rank <= places


def _place(location: Location) -> tuple[str, int, str]:
    return location.file, location.line, location.function


def _short(location: Location) -> str:
    return f"{location.file}:{location.line}"
