"""A trace as Datalog facts: a few wide tables, and the public relations as views of them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache, partial

from ...logic.facts import ColumnTest, ColumnType, Facts, Table
from ...model.observations import OBSERVATIONS
from ...model.sites import BASIC_ATTRIBUTES, token_key
from ..catalog import IS_TIMED, SiteEntry
from ..fields import DURATION, EXIT_CODE
from .column_statistics import some_number_may_fit, some_string_fits, strings_of
from .observed import column_types, observed, searched_runs, source_of, was_searched
from .runs import Runs
from .sites import SITE_TYPES, sites_query
from .values import Row, Values, among, nothing
from .views import SITE_COLUMNS, views


def trace_facts(runs: Runs, merged: bool = False) -> Facts:
    """With `merged`, a row of `site` starts with the index of its program."""
    values, tables = Values(runs), runs.tables

    @cache
    def sites() -> dict[int, SiteEntry]:
        return {n: site for n in values.events_at if (site := runs.site(n)).is_recorded}

    event_columns = [name for name in tables.event_columns if name != "context"]
    integer: tuple[ColumnType] = ("int",)

    def events() -> str:
        listed = ", ".join(f'"{name}" AS c{at}' for at, name in enumerate(event_columns))
        return f"SELECT {listed} FROM {tables.source('events')}"

    def listed(types: tuple[ColumnType, ...], rows: Callable[[], Sequence[Row]]) -> Table:
        return Table(types, cache(lambda: values.listed(types, rows())), 1)

    unavailable = cache(partial(_unavailable, values))
    made = {
        "_event": Table(
            integer * len(event_columns),
            events,
            1,
            lambda: sum(values.events_at.values()),
            {event_columns.index("site"): lambda: values.listed(integer * 4, values.site_totals)},
        ),
        "_site": listed(
            ("int", *SITE_COLUMNS.values()),
            lambda: [(n, *(getattr(s, name) for name in SITE_COLUMNS)) for n, s in sites().items()],
        ),
        "_tokens": listed(
            ("int", "string"), lambda: [(n, token_key(s.source_text)) for n, s in sites().items()]
        ),
        "site": Table(
            integer * merged + SITE_TYPES, cache(partial(sites_query, values, merged)), 1 + merged
        ),
        "_clock": Table(integer * 3, cache(lambda: values.of_arrays(runs.clocks().values())), 2),
        "effect_time": Table(
            integer * 2,
            cache(lambda: values.of_arrays(runs.effects().values())),
            1,
            lambda: sum(values.events_at.values()),
        ),
        "_constant": Table(("int", "string", "int"), cache(partial(_constants, values)), 2),
        "value": _numbers(values, "value", "string"),
        "string_value": Table(("int", "string", "string"), cache(partial(_strings, values)), 2),
        "unavailable": Table(("int", "string"), lambda: _union(unavailable().values())),
        "unfinished": Table(
            integer, lambda: f"SELECT event AS c0 FROM {values.rows_of('unfinished')}", 1
        ),
    }
    for name in BASIC_ATTRIBUTES:
        made[name] = _numbers(values, name, "int" if name == "arg" else None)
    for name, observation in OBSERVATIONS.items():
        if observation.kind in ("int", "number"):
            made[name] = _numbers(values, name, "int" if observation.indexed else None)
        else:
            query = cache(partial(observed, name, values))
            rows = None if name == "ended_by" else partial(values.count, source_of(name))
            made[name] = Table(column_types(name), query, 1 + observation.indexed, rows)

    @cache
    def strings(relation: str) -> Collection[str] | None:
        return unavailable() if relation == "unavailable" else strings_of(relation, values)

    def may_have(relation: str, last_column: ColumnTest | None) -> bool:
        table = made.get(relation)
        if (
            table
            and relation not in ("site", "effect_time")
            and table.select() == nothing(table.types)
        ):
            return False
        if last_column and isinstance(last_column[1], str):
            return some_string_fits(strings(relation), last_column)
        return not last_column or some_number_may_fit(relation, values, last_column)

    return Facts(tables.connection, made, views(event_columns, merged), may_have)


def _numbers(values: Values, attribute: str, key_type: ColumnType | None) -> Table:
    kind = values.kind_of(attribute)
    types: tuple[ColumnType, ...] = ("int", key_type, kind) if key_type else ("int", kind)

    def select() -> str:
        fields = values.fields_of(attribute)
        if not fields:
            return nothing(types)
        value, rows = values.number(attribute), values.rows_of(attribute)
        if key_type is None:
            return f"SELECT event AS c0, {value} AS c1 FROM {rows}"
        keys = values.listed(("int", key_type), [(n, field.key) for n, field in fields.items()])
        return (
            f"SELECT event AS c0, k.c1 AS c1, {value} AS c2 "
            f"FROM {rows} JOIN ({keys}) AS k ON field = k.c0"
        )

    return Table(types, cache(select), len(types) - 1, partial(values.count, attribute))


def _strings(values: Values) -> str:
    fields = [(n, field.key) for n, field in values.fields.items() if field.encoding == "text"]
    if not fields:
        return nothing(("int", "string", "string"))
    return (
        f"SELECT event AS c0, k.c1 AS c1, text AS c2 FROM {values.tables.source('strings')} "
        f"JOIN ({values.listed(('int', 'string'), fields)}) AS k ON field = k.c0"
    )


def _constants(values: Values) -> str:
    """Each at event 0 of its run, unless the units disagree on it."""
    rows = [
        (run << values.runs.event_bits, name, str(*numbers))
        for run, catalog in enumerate(values.runs.catalogs)
        for name, numbers in catalog.constants.items()
        if len(numbers) == 1
    ]
    listed = values.listed(("int", "string", "string"), rows)
    return f"SELECT c0, c1, c2::HUGEINT AS c2 FROM ({listed})"


def _union(queries: Iterable[str]) -> str:
    listed = [nothing(("int", "string")), *dict.fromkeys(queries)]
    return " UNION ALL ".join(f"({query})" for query in listed) if listed[1:] else listed[0]


def _unavailable(values: Values) -> dict[str, str]:
    """For each attribute that lacks some value, a query that has its rows."""
    queries = _missing_values(values)
    if values.fields_of("_allocates") and len(searched_runs(values)) < len(values.runs.outcomes):
        unsearched = f"{values.rows_of('_allocates')} WHERE NOT {was_searched(values)}"
        queries["fate"] = f"SELECT event, 'fate' FROM {unsearched}"
    return queries


def _missing_values(values: Values) -> dict[str, str]:
    """Counting is much cheaper than matching, and nearly always shows that nothing is missing."""
    expected: list[tuple[int, int, str]] = []
    due: dict[int, int] = {DURATION: len(values.runs.outcomes)}
    for number, count in values.events_at.items():
        site = values.runs.site(number)
        fields = values.runs.fields_at(number) if site.coverage >= 0 else []
        if site.type == "execute_program":
            fields.append(EXIT_CODE)
        elif site.flags & IS_TIMED:
            fields.append(DURATION)
        for field in fields:
            if (attribute := values.fields[field].attribute) in BASIC_ATTRIBUTES:
                expected.append((number, field, attribute))
                due[field] = due.get(field, 0) + count
    short = {field for field, count in due.items() if values.counts.get(field, 0) != count}
    rows = [row for row in expected if row[1] in short]
    if not rows:
        return {}
    query = (
        f"SELECT DISTINCT e.id, x.c2 FROM {values.tables.source('events')} AS e "
        f"JOIN ({values.listed(('int', 'int', 'string'), rows)}) AS x ON e.site = x.c0 "
        f"ANTI JOIN (FROM {values.tables.source('values')} WHERE {among(short)}) AS v "
        "ON v.event = e.id AND v.field = x.c1 "
        # The run has found that no condition on those values holds for an event that is late.
        f"ANTI JOIN {values.rows_of('_late')} AS late ON late.event = e.id"
    )
    return {attribute: query for _, _, attribute in rows}
