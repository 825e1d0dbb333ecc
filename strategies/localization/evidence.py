"""The runs of a suite, merged into the facts from which strategies rank lines."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from os.path import join, realpath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...checker.check import check
from ...instrument.batches import Summary
from ...model.plan import ALWAYS, Attribute, Plan, Selection
from ...model.results import Location
from ...store.catalog import Catalog, SiteEntry
from ...translator.emit.ruleset import RuleSet
from ..datalog_files import Schema, by_column
from ..recording import detailed_plan
from ..slicing.slices import lines_behind_failure
from ..subject import Subject
from ..suite import Test

#: docs/localization.md explains these.
OF_RUNS: Schema = {
    "test": ("int", "string"),
    "failed": ("int",),
    "source_line": ("int", "string", "int"),
    "covers": ("int", "int"),
    "line_site": ("int", "int", "string", "string", "string"),
    "ran": ("int", "int", "int"),
    "ranged": ("int", "int", "int", "int"),
    "sliced": ("int", "int"),
    "square_root": ("int", "float"),
}
OF_RERUNS: Schema = {
    "rerun_test": ("int",),
    "mutant": ("int", "int", "string", "string"),
    "infects": ("int", "int", "int"),
    "rerun": ("int", "int", "string"),
    "switched": ("int", "int"),
    "definition": ("int", "string", "int"),
    "uses": ("int", "int"),
}
SCHEMA: Schema = {**OF_RUNS, **OF_RERUNS}

#: A slice takes about a second, so only the shortest failing runs get one.
SLICED_TESTS = 2
LONGEST_SLICED_RUN = 300_000

_WITHOUT_CODE = ("block", "do", "label", "case")


@dataclass
class Evidence:
    """Tests and lines are numbered by their places in these lists, and `definitions` go on."""

    tests: Sequence[Test]
    failures: dict[int, str] = field(default_factory=dict)
    lines: list[Location] = field(default_factory=list)
    definitions: list[Location] = field(default_factory=list)
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    sources: dict[str, tuple[str, ...]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: The number of events of each test that ran to its end
    lengths: dict[int, int] = field(default_factory=dict)
    wrong_bytes: dict[int, int | None] = field(default_factory=dict)

    def spectra(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """How many failed and passed tests ran each line, or a line that uses each definition."""
        tests, lines = self.columns["covers"]
        covers = np.zeros((len(self.lines) + len(self.definitions), len(self.tests)), np.bool_)
        covers[lines, tests] = True
        for user, definition in zip(*self.columns.get("uses", ()), strict=True):
            covers[definition] |= covers[user]
        failed = covers[:, list(self.failures)].sum(axis=1)
        return failed, covers.sum(axis=1) - failed

    def shortest_failures(self) -> list[int]:
        """Those with the same input count once."""
        ended = sorted((self.lengths[at], at) for at in self.failures if at in self.lengths)
        distinct: dict[tuple[object, ...], int] = {}
        for length, at in ended:
            if length <= LONGEST_SLICED_RUN:
                distinct.setdefault((self.tests[at].arguments, self.tests[at].stdin), at)
        return list(distinct.values())


def gather(
    subject: Subject, tests: Sequence[Test], wanted: Collection[str], rules: RuleSet | None = None
) -> Evidence:
    """Values are recorded only if the `wanted` relations need them, as those of reruns do."""
    evidence, sites = Evidence(tests), _Sites()
    attributes = frozenset([Attribute("result")] if {"ranged", *OF_RERUNS} & {*wanted} else [])
    tallies: dict[int, NDArray[np.int64]] = {}
    for index, run in subject.run_all(tests, Plan((Selection(ALWAYS, attributes),))):
        tallies[index] = sites.renumbered(run)
        if failure := tests[index].failure(run.status, run.timed_out, run.stdout):
            evidence.failures[index] = failure
            evidence.wrong_bytes[index] = tests[index].wrong_byte(run.stdout)
        if run.complete and not run.timed_out:
            evidence.lengths[index] = int(run.tallies[:, 1].sum())
    if rules:
        _judge_by_rules(evidence, subject, rules)
    evidence.failures = dict(sorted(evidence.failures.items()))
    if cut := [at for at in tallies if at not in evidence.lengths and at not in evidence.failures]:
        evidence.warnings.append(
            f"recording stopped early in {len(cut)} passing tests, such as `{tests[cut[0]].name}`, "
            "so their later lines are missing; raise --max-trace"
        )
    _merge(evidence, sites, [tallies[index] for index in range(len(tests))])
    return evidence


def add_slices(evidence: Evidence, subject: Subject) -> None:
    # A trace names files from the folder in which its test ran.
    numbers = {(realpath(line.file), line.line): at for at, line in enumerate(evidence.lines)}
    rows = []
    for index in evidence.shortest_failures()[:SLICED_TESTS]:
        with subject.traced(evidence.tests[index], detailed_plan()) as trace:
            if trace.complete:
                found = lines_behind_failure(trace, evidence.wrong_bytes.get(index))
                lines = {(realpath(join(subject.folder, file)), line) for file, line in found}
                rows += [(index, numbers[line]) for line in lines if line in numbers]
    evidence.columns.update(by_column({"sliced": rows}))


class _Sites:
    """One numbering for all runs, although each may load the program's units in its own order."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[SiteEntry, str], int] = {}
        self.catalogs: dict[Catalog, tuple[NDArray[np.int64], NDArray[np.bool_]]] = {}

    def renumbered(self, run: Summary) -> NDArray[np.int64]:
        """Rows of site, count, whether it has integer values, and their bounds."""
        if run.catalog not in self.catalogs:
            self.catalogs[run.catalog] = self._tables(run.catalog)
        numbers, is_integer = self.catalogs[run.catalog]
        rows = run.tallies.copy()
        rows[:, 0] = numbers.take(rows[:, 0], mode="clip")
        rows[:, 2] = is_integer.take(rows[:, 2], mode="clip")
        return rows

    def _tables(self, catalog: Catalog) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        numbers = np.full(catalog.next_number + 1, -1)
        for number, site in catalog.sites.items():
            is_code = site.type != "ex_stmt" or site.operator not in _WITHOUT_CODE
            if site.role in ("", "indirect") and is_code and site.type != "execute_program":
                key = site._replace(coverage=0), catalog.location(number).source_line
                numbers[number] = self.numbers.setdefault(key, len(self.numbers))
        is_integer = np.zeros(len(numbers), np.bool_)
        is_integer[[n for n, each in catalog.fields.items() if each.encoding != "float"]] = True
        return numbers, is_integer


def _judge_by_rules(evidence: Evidence, subject: Subject, rules: RuleSet) -> None:
    undecided = []
    for index, test in enumerate(evidence.tests):
        if index not in evidence.failures:
            with subject.traced(test, rules.plan) as trace:
                verdicts = check(rules, trace).rules
            if broken := [rule.name for rule in verdicts if rule.holds is False]:
                evidence.failures[index] = f"broke {', '.join(broken)}"
            elif any(rule.holds is None for rule in verdicts):
                undecided.append(test.name)
    if undecided:
        evidence.warnings.append(
            f"a rule is undecided in {len(undecided)} tests, such as `{undecided[0]}`; "
            "they count as passed"
        )


def _merge(evidence: Evidence, sites: _Sites, tallies: list[NDArray[np.int64]]) -> None:
    for catalog in sites.catalogs:
        evidence.sources.update((file, tuple(lines)) for file, lines in catalog.sources.items())
        for name, file, line, cause in (each for u in catalog.units.values() for each in u.skipped):
            evidence.warnings.append(f"{file}:{line}: function {name} is not instrumented: {cause}")
    tests = np.repeat(np.arange(len(tallies)), [len(rows) for rows in tallies])
    rows = np.concatenate(tallies)
    tests, (site, count, valued, low, high) = tests[rows[:, 0] >= 0], rows[rows[:, 0] >= 0].T
    entries = list(sites.numbers)
    seen = {int(number): entries[number] for number in np.flatnonzero(np.bincount(site))}
    places = {
        (entry.file, entry.line): Location(entry.file, entry.line, 0, entry.function, text)
        for entry, text in seen.values()
    }
    numbers = {key: number for number, key in enumerate(sorted(places))}
    evidence.lines = [places[key] for key in numbers]
    line_of = np.array([numbers.get((entry.file, entry.line), -1) for entry, _ in entries], int)
    covers = np.zeros((len(tallies), len(numbers)), np.bool_)
    covers[tests, line_of[site]] = True
    is_number = np.array([not {"*", "[", "("} & set(entry.c_type) for entry, _ in entries], bool)
    ranged = (valued == 1) & is_number[site]
    counts = np.arange(len(tallies) + 1)
    small: dict[str, list[tuple[int | str, ...]]] = {
        "test": [(number, test.name) for number, test in enumerate(evidence.tests)],
        "failed": [(number,) for number in evidence.failures],
        "source_line": [(number, *key) for key, number in numbers.items()],
        "line_site": [
            (int(line_of[number]), number, entry.type, entry.source_text, entry.usage)
            for number, (entry, _) in seen.items()
        ],
    }
    evidence.columns = {
        **by_column(small),
        "covers": list(np.nonzero(covers)),
        "ran": [tests, site, count],
        "ranged": [column[ranged] for column in (tests, site, low, high)],
        "square_root": [counts, np.sqrt(counts)],
    }
