"""What a study gives back."""

from dataclasses import dataclass

from ..results import Measurement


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
