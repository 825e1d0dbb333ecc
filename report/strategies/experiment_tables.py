"""A study's results as CSV, as JSON, and summed up for people."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, fields
from itertools import groupby

from ...strategies.experiments.results import METHOD, Comparison, Experiment, Summary
from ...strategies.results import Measurement
from ..cells import csv_value
from ..json_report import to_json
from ..terminal import counted, one_line

TIES = "a line's rank is the last place among the lines of its score"
_TOPS = (1, 5, 10)
_MOST_TESTS_NAMED = 5

Cells = dict[str, str | int | float | None]


def as_csv(result: Experiment) -> str:
    rows = [*map(_cells, result.measurements)]
    return _csv(rows[0], rows)


def summary_as_csv(result: Experiment) -> str:
    return _csv((field.name for field in fields(Summary)), map(asdict, result.summary))


def comparisons_as_csv(result: Experiment) -> str:
    return _csv((field.name for field in fields(Comparison)), map(asdict, result.comparisons))


def as_json(result: Experiment) -> str:
    document = {
        "format": 1,
        "ties": TIES,
        "summary": [*map(asdict, result.summary)],
        "comparisons": [*map(asdict, result.comparisons)],
        "left_out": [*map(asdict, result.left_out)],
        "rows": [*map(_cells, result.measurements)],
    }
    return to_json(document, indent=2) + "\n"


def as_text(result: Experiment) -> str:
    lines = _aligned([*map(asdict, result.summary)], names=1)
    if result.comparisons:
        lines += ["", *_aligned([*map(_rounded, result.comparisons)], names=3), *METHOD, ""]
    lines += map(one_line, (*_problems(result), *_left_out(result)))
    versions = counted(
        len({(it.subject, it.fault) for it in result.measurements}), "faulty version"
    )
    return "\n".join([*lines, f"{versions}. In a tie, {TIES}.\n"])


def _csv(header: Iterable[str], rows: Iterable[Cells]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    for row in rows:
        writer.writerow("" if cell is None else csv_value(cell) for cell in row.values())
    return text.getvalue()


def _aligned(rows: Sequence[Cells], names: int) -> list[str]:
    """The first `names` columns stand on the left. Empty columns are not shown."""
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    table = [
        keys,
        *([one_line("" if r[key] is None else str(r[key])) for key in keys] for r in rows),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "  ".join(
            [*map(str.ljust, row[:names], widths), *map(str.rjust, row[names:], widths[names:])]
        ).rstrip()
        for row in table
    ]


def _rounded(comparison: Comparison) -> Cells:
    return {
        **asdict(comparison),
        "p_value": f"{comparison.p_value:.2g}",
        "p_holm": f"{comparison.p_holm:.2g}",
        "effect_size": f"{comparison.effect_size:.2f}",
    }


def _problems(result: Experiment) -> Iterator[str]:
    problems: dict[tuple[str, str, str], list[str]] = {}
    for row in (row for row in result.measurements if row.status != "ok"):
        problems.setdefault((row.subject, row.fault, row.status), []).append(row.strategy)
    for (subject, fault, status), names in problems.items():
        which = "" if len(names) == len(result.summary) else f", {', '.join(names)}"
        yield f"{subject}, {fault}{which}: {status}"


def _left_out(result: Experiment) -> Iterator[str]:
    for subject, group in groupby(result.left_out, lambda test: test.subject):
        tests = [f"`{each.test}` ({each.reason})" for each in group]
        named = ", ".join(tests[:_MOST_TESTS_NAMED]) + ", ..." * (len(tests) > _MOST_TESTS_NAMED)
        count = counted(len(tests), "test")
        yield f"{subject}: left out {count} on which the correct version crashes or hangs: {named}"


def _cells(row: Measurement) -> Cells:
    return {
        "subject": row.subject,
        "fault": row.fault,
        "strategy": row.strategy,
        "status": row.status,
        "failed": row.failed,
        "passed": row.passed,
        "rank": row.rank,
        "lines": row.lines,
        "exam": row.exam and round(row.exam, 4),
        **{f"top{n}": row.rank and int(row.is_in_top(n)) for n in _TOPS},
        "slice_size": row.slice_size,
        "questions": row.questions,
        "found": None if row.found is None else int(row.found),
        "seconds": row.seconds and round(row.seconds, 2),
        "within_10_percent": row.rank and int(bool(row.within_10_percent)),
        "left_out": row.left_out,
    }
