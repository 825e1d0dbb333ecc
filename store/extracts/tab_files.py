"""A trace's relations as SQL queries, and their rows as tab-separated files."""

from pathlib import Path

from ...text.errors import FormanError
from ..relations.views import SITE_COLUMNS
from ..tables import sql_text
from ..trace import Trace

_ESCAPES = (("\\", "\\\\"), ("\t", "\\t"), ("\n", "\\n"), ("\r", "\\r"))


def relation_query(trace: Trace, name: str) -> tuple[str, bool]:
    """A query with the columns c0, c1..., and whether the last is a struct of `i` and `f`.

    `span` and `clock` hold what `inside` and `precedes` test.
    """
    tables, events = trace.facts().tables, trace.tables.source("events")
    if table := tables.get("_clock" if name == "clock" else name):
        return table.select(), table.types[-1] == "number"
    if name == "tokens" or name in SITE_COLUMNS:
        sites = tables["_tokens" if name == "tokens" else "_site"].select()
        column = 1 if name == "tokens" else 1 + list(SITE_COLUMNS).index(name)
        joined = f"{events} JOIN ({sites}) AS s ON site = s.c0"
        return f"SELECT id AS c0, s.c{column} AS c1 FROM {joined}", False
    thread, segment, shift = (
        column if column in trace.tables.event_columns else "0"
        for column in ("thread", "segment", "shift")
    )
    others = {
        "event": (),
        "parent": ("parent",),
        "site_of": ("-site",),
        "begin_time": ("id",),
        "end_time": ('"end"',),
        "thread": (thread,),
        "span": ('"end"', thread, segment, shift),
    }[name]
    listed = ", ".join(f"{column} AS c{at}" for at, column in enumerate(("id", *others)))
    return f"SELECT {listed} FROM {events}" + " WHERE parent >= 0" * (name == "parent"), False


def escaped(column: str) -> str:
    """SQL for a text that holds no tab or line break."""
    for character, escape in _ESCAPES:
        column = f"replace({column}, chr({ord(character)}), {sql_text(escape)})"
    return column


def write_rows(trace: Trace, cells: list[str], rows: str, path: Path) -> int:
    """Gives the number of rows. `rows` is what stands after FROM."""
    import duckdb

    # To keep the order, DuckDB would hold rows back until their turn.
    trace.tables.rows("SET preserve_insertion_order = false")
    try:
        [(count,)] = trace.tables.rows(
            f"COPY (SELECT concat_ws(chr(9), {', '.join(cells)}) FROM {rows}) "
            f"TO {sql_text(str(path))} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')"
        )
    except duckdb.IOException as error:
        raise FormanError(f"cannot write the facts: {error}") from None
    finally:
        trace.tables.rows("RESET preserve_insertion_order")
    return int(count)
