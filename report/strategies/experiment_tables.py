"""A study's measurements as CSV, as JSON, and summed up for people."""

import csv
import io
from collections.abc import Iterable, Sequence
from statistics import mean, median

from ...strategies.results import Measurement
from ..cells import csv_value
from ..json_report import to_json
from ..terminal import counted, one_line

TIES = "a line's rank is the last place among the lines of its score"
_TOPS = (1, 5, 10)

Cells = dict[str, str | int | float | None]


def as_csv(rows: Sequence[Measurement]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cells(rows[0]))
    for row in rows:
        writer.writerow("" if cell is None else csv_value(cell) for cell in _cells(row).values())
    return text.getvalue()


def as_json(rows: Sequence[Measurement]) -> str:
    document = {"format": 1, "ties": TIES, "summary": summary(rows), "rows": [*map(_cells, rows)]}
    return to_json(document, indent=2) + "\n"


def as_text(rows: Sequence[Measurement]) -> str:
    summed = summary(rows)
    keys = [key for key in summed[0] if any(each[key] is not None for each in summed)]
    table = [
        keys,
        *([one_line("" if s[key] is None else str(s[key])) for key in keys] for s in summed),
    ]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:])]).rstrip()
        for name, *numbers in table
    ]
    problems: dict[tuple[str, str, str], list[str]] = {}
    for row in (row for row in rows if row.status != "ok"):
        problems.setdefault((row.subject, row.fault, row.status), []).append(row.strategy)
    for (subject, fault, status), names in problems.items():
        which = "" if len(names) == len(summed) else f", {', '.join(names)}"
        lines.append(one_line(f"{subject}, {fault}{which}: {status}"))
    versions = counted(len(rows) // len(summed), "faulty version")
    return "\n".join([*lines, f"{versions}. In a tie, {TIES}.\n"])


def summary(rows: Sequence[Measurement]) -> list[Cells]:
    """For each strategy. Means are over the versions that have a value."""
    summed: list[Cells] = []
    for name in dict.fromkeys(row.strategy for row in rows):
        own = [row for row in rows if row.strategy == name and row.status == "ok"]
        ranks = [row.rank for row in own if row.rank]
        found = [row.found for row in own if row.found is not None]
        summed.append(
            {
                "strategy": name,
                "versions": len(own),
                **{f"top{n}": sum(rank <= n for rank in ranks) if ranks else None for n in _TOPS},
                "median_rank": float(median(ranks)) if ranks else None,
                "exam": _mean((row.exam for row in own), 3),
                "slice_size": _mean((row.slice_size for row in own), 1),
                "found": sum(found) if found else None,
                "questions": _mean((row.questions for row in own), 1),
                "seconds": _mean((row.seconds for row in own), 1),
            }
        )
    return summed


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
    }


def _mean(values: Iterable[float | None], digits: int) -> float | None:
    known = [value for value in values if value is not None]
    return round(float(mean(known)), digits) if known else None
