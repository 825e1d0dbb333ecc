"""Each strategy's measurements, summed up."""

from collections.abc import Iterable, Sequence
from statistics import mean, median

from ..results import Measurement
from .results import Summary


def summaries(rows: Sequence[Measurement]) -> tuple[Summary, ...]:
    return tuple(
        _summary(name, [row for row in rows if row.strategy == name and row.status == "ok"])
        for name in dict.fromkeys(row.strategy for row in rows)
    )


def _summary(name: str, rows: list[Measurement]) -> Summary:
    ranks = [row.rank for row in rows if row.rank]
    found = [row.found for row in rows if row.found is not None]
    top1, top5, top10 = (sum(rank <= n for rank in ranks) if ranks else None for n in (1, 5, 10))
    return Summary(
        strategy=name,
        versions=len(rows),
        top1=top1,
        top5=top5,
        top10=top10,
        median_rank=float(median(ranks)) if ranks else None,
        exam=_mean((row.exam for row in rows), 3),
        within_10_percent=_mean((row.within_10_percent for row in rows), 3),
        slice_size=_mean((row.slice_size for row in rows), 1),
        found=sum(found) if found else None,
        questions=_mean((row.questions for row in rows), 1),
        seconds=_mean((row.seconds for row in rows), 1),
    )


def _mean(values: Iterable[float | None], digits: int) -> float | None:
    known = [value for value in values if value is not None]
    return round(float(mean(known)), digits) if known else None
