"""A slice or a fault ranking as a page of source, with the lines that matter tinted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...model.results import Location
from ...strategies.results import Localization, Slice, Sources, Step
from ..terminal import counted, position
from .listing import Listing
from .pages import render_page

_MOST_ROWS = 100
_LONGEST_NAME = 8
#: The colours in page/style.css. The eye can rank a few distinct ones, but not a gradient.
_HOTTEST = 5


@dataclass(frozen=True)
class _Mark:
    """`heat` is a colour's number, or 0. `rank` and `label` stand in the line's margin."""

    location: Location
    heat: int
    rank: int | None = None
    label: str = ""
    cells: tuple[str, ...] = ()


def render_localization(result: Localization) -> str:
    suspects = {line.score for line in result.ranking if line.failed and line.score > -math.inf}
    heats = dict(zip(sorted(suspects, reverse=True), _heats(len(suspects)), strict=True))
    marks = [
        _Mark(
            line.location,
            heats.get(line.score, 0) if line.failed else 0,
            line.rank,
            f"{line.score:.3g}",
            (f"{line.rank}", f"{line.score:.3g}", f"{line.failed}", f"{line.passed}"),
        )
        for line in result.ranking
    ]
    failed = len(result.failures)
    summary = (
        f"{counted(failed + result.passed, 'test')}: {result.passed} passed, {failed} failed. "
    )
    summary += f"Ranked by {result.strategy}." if marks else "There is nothing to rank."
    return _page(
        "Suspicious lines",
        summary,
        result.sources,
        result.warnings,
        marks=marks,
        rows=marks,
        heading="Ranking",
        columns=("Rank", "Score", "Failed", "Passed"),
        legend="The margin has each line's rank and score. The most suspicious come first:",
        failures=dict(result.failures),
    )


def render_slice(result: Slice) -> str:
    rows = [
        _Mark(
            step.location,
            heat,
            number,
            _margin(step),
            (
                f"{number}",
                step.kind + (f" (and {step.earlier:,} earlier)" if step.earlier else ""),
                step.text,
                step.value or "",
            ),
        )
        for number, (step, heat) in enumerate(
            zip(result.steps, _heats(len(result.steps)), strict=True), 1
        )
    ]
    subject = f"{result.variable} at " if result.variable else ""
    summary = f"{counted(len(result.lines), 'line')} of the run led to this."
    return _page(
        f"Slice of {subject}{position(result.criterion)}",
        summary if result.complete else f"{summary} The trace is incomplete.",
        result.sources,
        result.warnings,
        marks=[*rows, _Mark(result.criterion, _HOTTEST), *(_Mark(at, 1) for at in result.lines)],
        rows=rows,
        heading="From the criterion backwards",
        columns=("#", "Step", "Of", "Value"),
        legend="The margin has each line's latest step and value. The nearest come first:",
        failures={},
    )


def _margin(step: Step) -> str:
    if step.value is None:
        return ""
    return f"{step.text}: {step.value}" if len(step.text) <= _LONGEST_NAME else step.value


def _heats(places: int) -> Iterator[int]:
    """The first place has a colour to itself, and each further colour covers more places."""
    filled = 0
    for band in range(_HOTTEST):
        upto = min(max(round(places ** (band / (_HOTTEST - 1))), filled + 1), places)
        yield from [_HOTTEST - band] * (upto - filled)
        filled = upto


def _bands(rows: list[_Mark]) -> Iterator[tuple[int, str]]:
    """Each colour in use, with the ranks that have it."""
    for heat in range(_HOTTEST, 0, -1):
        if ranks := [row.rank for row in rows if row.heat == heat and row.rank]:
            first, last = min(ranks), max(ranks)
            yield heat, f"#{first}" if first == last else f"#{first}\u2013{last}"


def _page(
    title: str,
    summary: str,
    sources: Sources,
    warnings: tuple[str, ...],
    marks: list[_Mark],
    rows: list[_Mark],
    **values: object,
) -> str:
    """A line shows the first of its marks."""
    return render_page(
        "heat.html",
        title=title,
        summary=summary,
        warnings=warnings,
        listing=Listing(sources, (mark.location for mark in marks)),
        marks={(mark.location.file, mark.location.line): mark for mark in reversed(marks)},
        rows=rows,
        bands=list(_bands(rows)),
        most_rows=_MOST_ROWS,
        **values,
    )
