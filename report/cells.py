"""A value as JSON and CSV can hold it."""

import math

from ..api.answers import Value
from ..text.errors import printable

_FORMULA_STARTS = ("=", "+", "-", "@")


def json_value(value: Value) -> Value:
    """JSON has no such numbers; `float` and JavaScript's `Number` read these strings."""
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value


def csv_value(value: Value) -> Value:
    """A spreadsheet would run text such as `++i` as a formula, unless a quote precedes it."""
    if not isinstance(value, str):
        return json_value(value)
    return printable(f"'{value}" if value.lstrip().startswith(_FORMULA_STARTS) else value)
