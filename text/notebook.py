"""Results as HTML for a notebook, and as data frames. All text is escaped here."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from .errors import printable

if TYPE_CHECKING:
    from pandas import DataFrame

#: The pandas type of each column, by its name
Columns = Mapping[str, str]

Row = Sequence[object]

# Notebooks would otherwise read what stands between two dollar signs as a formula.
_PLAIN_TEXT = "tex2jax_ignore mathjax_ignore"
_CODE = "font-family:monospace;white-space:pre;text-align:left"


def frame(columns: Columns, rows: Iterable[Row]) -> DataFrame:
    import pandas  # takes half a second

    return pandas.DataFrame(list(rows), columns=list(columns), dtype=object).astype(dict(columns))


def page(*parts: str) -> str:
    """Of parts that the functions below have made."""
    return f'<div class="{_PLAIN_TEXT}">{"".join(parts)}</div>'


def heading(text: str) -> str:
    return f"<p><strong>{_escaped(text)}</strong></p>"


def notes(texts: Iterable[str]) -> str:
    return "".join(f"<p>{_escaped(text)}</p>" for text in texts)


def table(
    header: Sequence[str], rows: Sequence[Row], most: int = 50, code: Container[str] = ()
) -> str:
    """Columns that are all None are left out, and those in `code` keep their spacing."""
    shown = [at for at in range(len(header)) if any(row[at] is not None for row in rows)]
    if not shown:
        return ""
    names = "".join(f"<th>{_escaped(header[at])}</th>" for at in shown)
    body = "".join(
        f"<tr>{''.join(_cell(row[at], header[at] in code) for at in shown)}</tr>"
        for row in rows[:most]
    )
    rest = notes([f"The first {most} of {len(rows):,} are shown."] * (len(rows) > most))
    return f"<table><thead><tr>{names}</tr></thead><tbody>{body}</tbody></table>{rest}"


def _cell(value: object, is_code: bool) -> str:
    if isinstance(value, str):
        return f'<td style="{_CODE if is_code else "text-align:left"}">{_escaped(value)}</td>'
    if isinstance(value, float):
        value = f"{value:.2g}" if 0 < abs(value) < 0.01 else round(value, 3)
    return f"<td>{'' if value is None else _escaped(str(value))}</td>"


def _escaped(text: str) -> str:
    return escape(printable(text))
