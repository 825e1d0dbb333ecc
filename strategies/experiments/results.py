"""What a study gives back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import TYPE_CHECKING

from ...text import notebook
from ..results import Measurement

if TYPE_CHECKING:
    from pandas import DataFrame

METHOD = (
    "p_value is from Wilcoxon's signed-rank test, and p_holm allows for the number of pairs.",
    "effect_size is Vargha and Delaney's A12: above 0.5, the first strategy does better.",
)

#: The pandas type for each annotation
_COLUMN_TYPES = {
    "str": "str",
    "int": "int64",
    "float": "float64",
    "int | None": "Int64",
    "float | None": "float64",
    "bool | None": "boolean",
}


@dataclass(frozen=True)
class Summary:
    """One strategy over the `versions` whose status is "ok". What does not apply is None.

    The `top` fields and `found` count versions, `within_10_percent` is a share of them, and the
    other numbers are means unless their name says otherwise.
    """

    strategy: str
    versions: int
    top1: int | None
    top5: int | None
    top10: int | None
    median_rank: float | None
    exam: float | None
    within_10_percent: float | None
    slice_size: float | None
    found: int | None
    questions: float | None
    seconds: float | None


@dataclass(frozen=True)
class Comparison:
    """Two strategies on the `versions` for which both have the `measure`, "exam" or "questions".

    `p_value` is that of Wilcoxon's signed-rank test, and `p_holm` allows for the number of pairs.
    `effect_size` is Vargha and Delaney's A12, which is above 0.5 if `strategy` does `better`.
    """

    strategy: str
    against: str
    measure: str
    versions: int
    better: int
    same: int
    worse: int
    p_value: float
    p_holm: float
    effect_size: float


@dataclass(frozen=True)
class LeftOut:
    """A test on which the subject's correct version crashed or hung."""

    subject: str
    test: str
    reason: str


@dataclass(frozen=True)
class Experiment:
    """`resumed` counts the versions that an earlier run had finished."""

    measurements: tuple[Measurement, ...]
    summary: tuple[Summary, ...]
    comparisons: tuple[Comparison, ...]
    left_out: tuple[LeftOut, ...]
    resumed: int = 0

    def to_frame(self) -> DataFrame:
        """A row for each version and strategy."""
        columns = {**_columns(Measurement), "exam": "float64", "within_10_percent": "boolean"}
        rows = ((*astuple(row), row.exam, row.within_10_percent) for row in self.measurements)
        return notebook.frame(columns, rows)

    def summary_frame(self) -> DataFrame:
        """A row for each strategy."""
        return notebook.frame(_columns(Summary), map(astuple, self.summary))

    def comparisons_frame(self) -> DataFrame:
        """A row for each pair of strategies."""
        return notebook.frame(_columns(Comparison), map(astuple, self.comparisons))

    def _repr_html_(self) -> str:
        versions = {(row.subject, row.fault) for row in self.measurements}
        problems = [astuple(row)[:4] for row in self.measurements if row.status != "ok"]
        crashes = "Tests left out, because the correct version crashes or hangs on them"
        return notebook.page(
            notebook.heading(
                f"Strategies on {len(versions):,} faulty version{'s' * (len(versions) != 1)}"
            ),
            _table(Summary, self.summary),
            _table(Comparison, self.comparisons),
            notebook.notes(METHOD if self.comparisons else ()),
            notebook.heading("Without a result") if problems else "",
            notebook.table(list(_columns(Measurement))[:4], problems),
            notebook.heading(crashes) if self.left_out else "",
            _table(LeftOut, self.left_out),
        )


_Row = Measurement | Summary | Comparison | LeftOut


def _columns(kind: type[_Row]) -> dict[str, str]:
    return {field.name: _COLUMN_TYPES[str(field.type)] for field in fields(kind)}


def _table(kind: type[_Row], rows: Iterable[_Row]) -> str:
    return notebook.table(list(_columns(kind)), [astuple(row) for row in rows], most=100)
