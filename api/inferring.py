"""Learning rules from the traces of good runs."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..store.archive import is_trace, open_trace
from ..text import notebook
from ..text.errors import FormanError, Place
from ..text.progress import progress_line
from .file_arguments import AnyPath, Paths, check_output, names_of, write_output
from .interrupts import interruptible
from .kept import summaries_in, traces_in

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..checker.checked import Checked
    from ..store.programs import Programs
    from ..strategies.inference.evidence import Evidence
    from ..strategies.inference.proposals import Proposal
    from ..translator.emit.ruleset import RuleSet

#: About so many calls are mined, but at least the second number of each run. All are checked.
_MOST_CALLS, _LEAST_SHARE = 400_000, 4000
_COLUMNS = dict.fromkeys(("name", "kind", "meaning"), "string")
_COLUMNS |= {"support": "int64", "runs": "int64", "text": "string"}


@dataclass(frozen=True)
class LearntRule:
    """The runs put the rule to the test `support` times, in so many `runs`.

    `kind` is pair, order, state, guard, non-null, range or relation. `text` is the RULE.
    """

    name: str
    kind: str
    meaning: str
    support: int
    runs: int
    text: str


@dataclass(frozen=True)
class Inference:
    """`text` is the FORMAN file with all the `rules`. `warnings` say what could not be learnt."""

    text: str
    rules: tuple[LearntRule, ...]
    runs: int
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> DataFrame:
        """A row for each rule."""
        return notebook.frame(_COLUMNS, map(astuple, self.rules))

    def _repr_html_(self) -> str:
        rows = [astuple(rule) for rule in self.rules]
        table = notebook.table(list(_COLUMNS), rows, code=("name", "text"))
        return notebook.page(table, notebook.notes(self.warnings))


def infer(traces: Paths, output: AnyPath | None = None) -> Inference:
    """Propose rules that hold on all these traces and folders of `run --keep`.

    The rules are also written to `output`, which may be a file of earlier ones that nobody edited.
    """
    from ..store.programs import Programs
    from ..strategies.inference import writing
    from ..strategies.inference.learning import HOW_TO_RECORD, propose

    names = names_of(traces)
    files = _trace_files(names)
    if output is not None:
        _check_output(os.fspath(output), files)
    programs = Programs()
    with interruptible():
        evidence, warnings = _read(files, programs)
        with progress_line("learning"):
            proposals, gaps = propose(evidence)
        proposals = _verified(proposals, evidence, programs)
    if not (proposals or evidence.has("calls")):
        problem = "nothing was learnt, as the traces hold only the calls that their rules needed"
        raise FormanError(f"{problem}; {HOW_TO_RECORD}")
    if not proposals:
        gaps.append("nothing happened often enough to make a rule; give more runs, or longer ones")
    text = writing.file_text(proposals, len(evidence.runs), gaps)
    if output is not None:
        write_output(os.fspath(output), text)
    rules = (
        LearntRule(
            each.name, each.kind, each.meaning, each.support, each.runs, writing.rule_text(each)
        )
        for each in proposals
    )
    failed = [name for name in names if os.path.isdir(name) and _has_a_failed_run(name)]
    warnings += [
        f"the command of {name} failed, but its runs were taken as good" for name in failed
    ]
    return Inference(text, tuple(rules), len(evidence.runs), (*warnings, *gaps))


def _has_a_failed_run(folder: str) -> bool:
    return not all(summary.program.passed for summary in summaries_in(folder))


def _trace_files(names: Sequence[str]) -> list[str]:
    if not names:
        raise FormanError("name traces, or folders of `run --keep`")
    files: dict[str, str] = {}
    for name in names:
        found = traces_in(name) if os.path.isdir(name) else [name]
        if not found:
            raise FormanError("this folder has no traces; `run --keep` makes one", Place(name))
        if not os.path.exists(name):
            raise FormanError("there is no such trace or folder", Place(name))
        if not (os.path.isdir(name) or is_trace(name)):
            how = f"`forman-logic record {name} -r std/infer -o a.trace`"
            advice = f"; make one with {how}" if name.endswith(".c") else ""
            raise FormanError(f"this is not a trace{advice}", Place(name))
        files.update((os.path.realpath(file), file) for file in found)
    return list(files.values())


def _check_output(path: str, inputs: Sequence[str]) -> None:
    from ..strategies.inference.writing import is_as_written

    if path.endswith(".forman") and os.path.isfile(path) and os.access(path, os.W_OK):
        with suppress(OSError):
            text = Path(path).read_text("utf-8", "replace")
            if not text or is_as_written(text):
                return
        message = "cannot write here: this file has rules or edits of yours, which would be lost"
        raise FormanError(message, Place(path))
    if is_trace(path):
        raise FormanError("cannot write here: the rules cannot go to a trace", Place(path))
    check_output(path, inputs)


def _read(files: list[str], programs: Programs) -> tuple[Evidence, list[str]]:
    from ..store.tables import Tables
    from ..strategies.inference.evidence import Evidence

    evidence, left, killed = Evidence(), _MOST_CALLS, []
    seen: set[tuple[str, int]] = set()
    with closing(Tables()) as host, progress_line("reading") as show:
        # The short ones come first, and leave what they do not need of their share to the rest.
        for at, file in enumerate(sorted(files, key=lambda file: (os.path.getsize(file), file))):
            with open_trace(file, programs, host) as trace:
                identity = trace.lineage.run or file, trace.lineage.number
                if identity not in seen:  # a folder may have been copied in twice
                    seen.add(identity)
                    left -= evidence.add(file, trace, max(left // (len(files) - at), _LEAST_SHARE))
                    is_killed = trace.outcome.signal or trace.outcome.timed_out
                    killed += [file] * bool(is_killed and not trace.lineage.run)
            show(at / len(files))
    warnings = [
        f"the program of {file} was killed, but its run was taken as good" for file in killed
    ]
    lacking = [run.file for run in evidence.runs if "calls" not in run.has]
    if 0 < len(lacking) < len(evidence.runs):
        evidence, warnings = _read(
            [run.file for run in evidence.runs if "calls" in run.has], programs
        )
        others = f" and {len(lacking) - 1} more" * (len(lacking) > 1)
        advice = "record with `-r std/infer` or with `--full`"
        warnings.append(f"left out {lacking[0]}{others}, for lack of the calls; {advice}")
    elif shortened := sum(run.is_shortened for run in evidence.runs):
        warnings.append(
            f"of the most frequent calls in {shortened} of the runs, only the first were used to "
            "find rules and to count support; each rule was then checked on all"
        )
    return evidence, warnings


def _verified(proposals: list[Proposal], evidence: Evidence, programs: Programs) -> list[Proposal]:
    """Those that the checker finds to hold on every run, as far as that run went."""
    from ..checker.excuses import Excuses
    from ..strategies.inference.excerpts import Excerpts
    from .suites import SuiteChecker

    if proposals and not evidence.has("calls"):
        unrecorded = _unrecorded(_loaded(proposals), evidence)
        proposals = [each for each in proposals if each.name not in unrecorded]
    if not proposals:
        return []
    rules, refuted = _loaded(proposals), set[str]()
    excerpts = Excerpts(rules.plan)

    def take(checked: Checked) -> None:
        analysis = checked.analysis
        is_whole = analysis.complete and analysis.program.exit_code is not None
        for rule in analysis.rules:
            if rule.holds is False or (rule.holds is None and is_whole):
                refuted.add(rule.name)

    def refuse(error: FormanError) -> None:
        raise error

    suite = SuiteChecker(lambda _: rules, "duckdb", take, refuse, Excuses(), has_named=True)
    with closing(suite), progress_line("checking") as show:
        for at, run in enumerate(evidence.runs):
            with open_trace(run.file, programs, suite.host) as trace:
                suite.add(excerpts.of(trace))
            show(at / len(evidence.runs))
        suite.flush()
    return [each for each in proposals if each.name not in refuted]


def _unrecorded(rules: RuleSet, evidence: Evidence) -> set[str]:
    """The rules that need more than the programs were built to record."""
    from ..model.plan import Plan
    from ..store.catalog import Catalog
    from ..store.coverage import Requirement

    catalogs, found = [Catalog({0: unit}) for unit in evidence.code.units], set()
    for section in rules.sections:
        requirement = Requirement(Plan(tuple(section.selections.values())))
        try:
            for catalog in catalogs:
                requirement.check(catalog)
        except FormanError:
            found.add(section.rule.id if section.rule else "")
    return found


def _loaded(proposals: Sequence[Proposal]) -> RuleSet:
    """Without the search for misspelt names, which is slow and has nothing to find."""
    from ..strategies.inference.writing import file_text
    from ..translator.loading import load_rules

    with tempfile.TemporaryDirectory(prefix="forman-logic-") as folder:
        path = Path(folder, "learnt.forman")
        path.write_text(file_text(proposals, 0), "utf-8")
        rules = load_rules([str(path)])
    sections = tuple(replace(section, compared=()) for section in rules.sections)
    return replace(rules, sections=sections, expectations=(), checked=(sections, rules.schema))
