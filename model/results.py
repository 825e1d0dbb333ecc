"""What an analysis gives back."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Location:
    """A place in the analysed program, with the text of its line."""

    file: str
    line: int
    column: int
    function: str
    source_line: str


@dataclass(frozen=True)
class Related:
    """Another step of a finding's history. `stack` holds the calls, innermost first."""

    message: str
    location: Location
    stack: tuple[Location, ...] = ()
    event: int | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Finding:
    """The `count` violations of one rule at one site, told by the first of them.

    `event` is that one's number in the trace, or None if the finding stands at a mere place.
    `fingerprint` stays the same when lines move. `processes` are indexes into the analysis's.
    `marks` are what a baseline knows it by, with each of its callers and objects.
    """

    rule: str
    message: str
    location: Location
    stack: tuple[Location, ...] = ()
    related: tuple[Related, ...] = ()
    count: int = 1
    severity: str = "error"
    event: int | None = field(default=None, compare=False)
    fingerprint: str = field(default="", compare=False)
    processes: tuple[int, ...] = field(default=(), compare=False)
    marks: tuple[str, ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Verdict:
    """`holds` is None when undecided. `notes` say why, or what qualifies the answer.

    `location` is where the rule is written. `series` has each list of numbers that the rule
    said, with the words that stood before it.
    """

    name: str
    holds: bool | None
    messages: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    description: str = ""
    severity: str = "error"
    cwe: int | None = None
    location: Location | None = field(default=None, compare=False)
    series: tuple[tuple[str, tuple[float, ...]], ...] = field(default=(), compare=False, repr=False)


@dataclass(frozen=True)
class Outcome:
    """How the program ended. If it did not exit, `stack` is where it was, innermost first.

    With several threads, `stack` is the likeliest to be at fault and `other_stacks` the rest.
    """

    exit_code: int | None
    signal: str | None = None
    timed_out: bool = False
    interrupted: bool = False
    stack: tuple[Location, ...] = ()
    other_stacks: tuple[tuple[Location, ...], ...] = ()

    @property
    def passed(self) -> bool:
        return self.exit_code == 0 and not (self.timed_out or self.interrupted)


@dataclass(frozen=True)
class Process:
    """One process that was checked. If how it ended is not known, both are None."""

    command: tuple[str, ...]
    exit_code: int | None
    signal: str | None


@dataclass(frozen=True)
class Gap:
    """Something that could not be checked, or not wholly, and the ids of the rules it concerns.

    `processes` are indexes into the analysis's, and none if the gap lies in no process that was
    checked. `location` is where it was first met, if that is known.
    """

    cause: str
    rules: tuple[str, ...]
    processes: tuple[int, ...] = field(default=(), compare=False)
    location: Location | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Analysis:
    """`complete` is false if the trace was cut or damaged; a warning then says why.

    `suppressed` counts the findings that were left out on request, and `baselined` those that an
    earlier report had. If `is_suite`, then `program` tells how the suite's command ended.
    If `is_strict`, a rule that holds only for what was seen is not enough for the status 0.
    """

    program: Outcome
    events: int
    complete: bool
    rules: tuple[Verdict, ...]
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...] = ()
    suppressed: int = 0
    baselined: int = 0
    processes: tuple[Process, ...] = field(default=(), compare=False)
    is_suite: bool = False
    gaps: tuple[Gap, ...] = ()
    is_strict: bool = False

    @property
    def exit_status(self) -> int:
        """0 if all held, 1 if a rule failed, 3 if none failed but something is open.

        For a suite, 4 if none failed but the command did.
        """
        verdicts = {rule.holds for rule in self.rules}
        if False in verdicts:
            return 1
        if self.is_suite and not self.program.passed:
            return 4
        ended_well = self.program.exit_code is not None and not (
            self.program.timed_out or self.program.interrupted
        )
        is_open = None in verdicts or not self.complete or (self.is_strict and bool(self.gaps))
        return 0 if ended_well and not is_open else 3
