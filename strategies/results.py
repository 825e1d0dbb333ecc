"""What the strategies give back."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model.results import Location, Outcome

#: The lines of each source file.
Sources = Mapping[str, tuple[str, ...]]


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
    sources: Sources
    program: Outcome
    complete: bool = True
    warnings: tuple[str, ...] = ()
    finding: str | None = None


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
    sources: Sources
    warnings: tuple[str, ...] = ()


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
