"""The numbers that a run recorded for one variable, function or C expression, in order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from ..catalog import SiteEntry
from ..fields import Field
from ..relations.values import Values, among
from ..trace import Trace


class Stretch(NamedTuple):
    """The values from the `place`th on, up to the next stretch."""

    place: int
    low: float
    high: float


class Subject(NamedTuple):
    """`kind` is "destination", "func_call" or "value"; a call's result has no function or file."""

    kind: str
    text: str
    function: str = ""
    file: str = ""


@dataclass(frozen=True)
class History:
    subject: Subject
    count: int
    stretches: list[Stretch]


def value_histories(
    trace: Trace, most: int, stretches: int, favoured: Collection[str]
) -> tuple[list[History], int]:
    """The longest histories that vary, the `favoured` functions' first, and how many there are."""
    values = Values(trace.runs)
    fields = {**values.fields_of("result"), **values.fields_of("value")}
    floats = [number for number, field in fields.items() if field.encoding == "float"]
    unsigned = [number for number, field in fields.items() if field.encoding == "unsigned"]
    number = (
        f"CASE WHEN {among(floats)} THEN real WHEN {among(unsigned)} AND integer < 0 "
        f"THEN integer + 2.0 ** 64 ELSE integer END::DOUBLE"
    )
    rows = (
        f"(SELECT event, site, field, {number} AS number FROM {trace.tables.source('values')} "
        f"JOIN {trace.tables.source('events')} ON id = event "
        f"WHERE {among(fields)} AND isfinite(number))"
    )
    parts: dict[Subject, list[tuple[int, int]]] = defaultdict(list)
    counts: dict[Subject, int] = defaultdict(int)
    extremes: dict[Subject, set[float]] = defaultdict(set)
    for site, field, count, low, high in trace.tables.rows(
        f"SELECT site, field, count(*), min(number), max(number) FROM {rows} GROUP BY ALL"
    ):
        if subject := _subject(trace.catalog.sites[site], fields[field]):
            parts[subject].append((site, field))
            counts[subject] += count
            extremes[subject] |= {low, high}
    varying = sorted(
        (subject for subject in parts if len(extremes[subject]) > 1),
        key=lambda s: (not {s.function, s.text} & set(favoured), -counts[s], s),
    )
    chosen = varying[:most]
    keys = [
        (site, field, at, -(-counts[subject] // stretches))
        for at, subject in enumerate(chosen)
        for site, field in parts[subject]
    ]
    found: dict[int, list[Stretch]] = defaultdict(list)
    for at, *stretch in trace.tables.rows(
        "SELECT subject, min(place), min(number), max(number) FROM ("
        "SELECT c2 AS subject, c3 AS length, number, "
        "row_number() OVER (PARTITION BY c2 ORDER BY event) - 1 AS place "
        f"FROM {rows} JOIN ({values.listed(['int'] * 4, keys)}) ON site = c0 AND field = c1"
        ") GROUP BY subject, place // length ORDER BY 1, 2"
    ):
        found[at].append(Stretch(*stretch))
    return [History(s, counts[s], found[at]) for at, s in enumerate(chosen)], len(varying)


def _subject(site: SiteEntry, field: Field) -> Subject | None:
    """None for what is not worth a plot: addresses, and the value of every subexpression."""
    if field.attribute == "value":
        key = str(field.key)
        return None if "*" in key.partition(")")[0] else Subject("value", key)
    if "*" in site.c_type:
        return None
    if site.type == "destination":
        return Subject(site.type, " ".join(site.source_text.split()), site.function, site.file)
    return Subject(site.type, site.source_text) if site.type == "func_call" else None
