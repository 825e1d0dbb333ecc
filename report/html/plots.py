"""Histories of numbers, laid out for small SVG plots."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...store.extracts.histories import History, Stretch

#: A longer history is drawn as the lowest and highest value of each of this many stretches.
STRETCHES = 300
WIDTH, HEIGHT = 300, 100
_MOST_DOTS = 60


@dataclass(frozen=True)
class Dot:
    x: float
    y: float
    text: str


@dataclass(frozen=True)
class Plot:
    """`line` is the points of a polyline; `band` of a polygon, if the values are summarised."""

    title: str
    origin: str
    count: int
    low: str
    high: str
    line: str
    band: str
    dots: list[Dot]


def of_history(history: History) -> Plot:
    kind, text, function, _ = history.subject
    origin = {
        "destination": f"assigned in {function}",
        "func_call": "returned",
        "value": "evaluated for a rule",
    }[kind]
    return _plot(
        f"{text}()" if kind == "func_call" else text, origin, history.count, history.stretches
    )


def of_list(rule: str, label: str, numbers: Sequence[float]) -> Plot | None:
    finite = [number for number in numbers if math.isfinite(number)]
    if len(finite) < 2:
        return None
    length = -(-len(finite) // STRETCHES)
    stretches = [
        Stretch(at, min(part), max(part))
        for at in range(0, len(finite), length)
        for part in [finite[at : at + length]]
    ]
    return _plot(label.rstrip(" :=") or rule, f"said by {rule}", len(finite), stretches)


def _plot(title: str, origin: str, count: int, stretches: Sequence[Stretch]) -> Plot:
    low, high = min(s.low for s in stretches), max(s.high for s in stretches)

    def point(place: int, value: float) -> tuple[float, float]:
        # Halved, since the difference of two finite floats may not be finite.
        span = high / 2 - low / 2
        share = (value / 2 - low / 2) / span if span else 0.5
        return round(WIDTH * place / stretches[-1].place, 1), round(HEIGHT * (1 - share), 1)

    highs = [point(s.place, s.high) for s in stretches]
    lows = [point(s.place, s.low) for s in reversed(stretches)]
    is_exact = count == len(stretches)
    dots = [
        Dot(*point(s.place, s.low), f"value {s.place + 1}: {_number(s.low)}")
        for s in stretches
        if count <= _MOST_DOTS
    ]
    line, band = (_points(highs), "") if is_exact else ("", _points(highs + lows))
    return Plot(title, origin, count, _number(low), _number(high), line, band, dots)


def _points(points: Sequence[tuple[float, float]]) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points)


def _number(value: float) -> str:
    return str(int(value)) if value == int(value) and abs(value) < 1e10 else f"{value:.6g}"
