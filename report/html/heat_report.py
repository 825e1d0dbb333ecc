"""A slice or a fault ranking as a page of source, with the lines that matter tinted."""

import math
from dataclasses import dataclass

from ...model.results import Location
from ...strategies.results import Localization, Slice, Sources, Step
from ..terminal import counted, position
from .listing import Listing
from .pages import render_page

_MOST_ROWS = 100
_LONGEST_NAME = 8
_FAINTEST = 0.12


@dataclass(frozen=True)
class _Mark:
    """`heat` runs from 0 to 1. `label` stands in the line's margin, and `cells` in its row."""

    location: Location
    heat: float
    label: str = ""
    cells: tuple[str, ...] = ()


def render_localization(result: Localization) -> str:
    suspects = (line.score for line in result.ranking if line.failed)
    scores = sorted(set(filter(math.isfinite, suspects)))
    marks = [
        _Mark(
            line.location,
            _heat(line.score, scores) if line.failed else 0,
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
        legend=("less suspicious", "more"),
        failures=dict(result.failures),
    )


def render_slice(result: Slice) -> str:
    rows = [
        _Mark(
            step.location,
            1 - (1 - _FAINTEST) * at / len(result.steps),
            _margin(step),
            (
                step.kind + (f" (and {step.earlier:,} earlier)" if step.earlier else ""),
                step.text,
                step.value or "",
            ),
        )
        for at, step in enumerate(result.steps)
    ]
    subject = f"{result.variable} at " if result.variable else ""
    summary = f"{counted(len(result.lines), 'line')} of the run led to this."
    return _page(
        f"Slice of {subject}{position(result.criterion)}",
        summary if result.complete else f"{summary} The trace is incomplete.",
        result.sources,
        result.warnings,
        marks=[*rows, _Mark(result.criterion, 1), *(_Mark(at, _FAINTEST) for at in result.lines)],
        rows=rows,
        heading="From the criterion backwards",
        columns=("Step", "Of", "Value"),
        legend=("earlier", "nearer the criterion"),
        failures={},
    )


def _margin(step: Step) -> str:
    if step.value is None:
        return ""
    return f"{step.text}: {step.value}" if len(step.text) <= _LONGEST_NAME else step.value


def _heat(score: float, finite: list[float]) -> float:
    """Squared, so that the few highest scores stand out."""
    if not math.isfinite(score) or len(finite) < 2:
        return float(score > -math.inf)
    return _FAINTEST + (1 - _FAINTEST) * ((score - finite[0]) / (finite[-1] - finite[0])) ** 2


def _page(
    title: str,
    summary: str,
    sources: Sources,
    warnings: tuple[str, ...],
    marks: list[_Mark],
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
        most_rows=_MOST_ROWS,
        **values,
    )
