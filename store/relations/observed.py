"""Queries for the observations that are not plain numbers: labels, names, sites and histories."""

from __future__ import annotations

from ...logic.facts import ColumnType
from ...model.observations import DERIVED_FROM, OBSERVATIONS
from ...model.results import Outcome
from ...text.cache import per_object
from ..catalog import Catalog
from ..fields import OWN_NUMBERS
from ..tables import sql_text
from .runs import SUBJECT_BITS
from .values import BITS, Values, nothing

#: Notes give these, and an attribute names the notes' subject.
_WITH_NOTES = {"fate": "_allocates", "thread_fate": "_starts"}
_IS_THE_SEARCH = f"(subject & {(1 << SUBJECT_BITS) - 1} = 0)"


def column_types(name: str) -> tuple[ColumnType, ...]:
    observation = OBSERVATIONS[name]
    value: ColumnType = "string" if observation.kind in ("label", "string") else "int"
    return ("int", "int", value) if observation.indexed else ("int", value)


def source_of(name: str) -> str:
    """The recorded attribute that has a value wherever the observation has one."""
    return _WITH_NOTES.get(name) or DERIVED_FROM.get(name, name)


def observed(name: str, values: Values) -> str:
    """A query for the event and the observation."""
    observation = OBSERVATIONS[name]
    source = source_of(name)
    if name == "ended_by":
        return _endings(values)
    if not values.fields_of(source) or (name == "fate" and not searched_runs(values)):
        return nothing(column_types(name))
    rows = values.rows_of(source)
    if name == "fate":
        return _fates(values, rows)
    if name == "thread_fate":
        return _thread_fates(values, rows)
    if observation.kind == "event":
        return _calls(
            values, rows, values.rows_of("_allocates" if name == "allocated_by" else "_releases")
        )
    if observation.kind == "site":
        return f"SELECT event AS c0, -integer AS c1 FROM {rows} WHERE integer > 0"
    if observation.indexed:
        keys = [(number, field.key) for number, field in values.fields_of(name).items()]
        return (
            f"SELECT event AS c0, k.c1 AS c1, {_label(name, 'integer')} AS c2 "
            f"FROM {rows} JOIN ({values.listed(('int', 'int'), keys)}) AS k ON field = k.c0"
        )
    if observation.kind == "label":
        return f"SELECT event AS c0, {_label(name, 'integer')} AS c1 FROM {rows}"
    run = values.runs.run_of("event")
    used = values.tables.rows(f"SELECT DISTINCT {run}, integer FROM {rows}")
    names = [(at, number, _name(values.runs.catalogs[at], number)) for at, number in used]
    return (
        f"SELECT event AS c0, n.c2 AS c1 FROM {rows} "
        f"JOIN ({values.listed(('int', 'int', 'string'), names)}) AS n "
        f"ON {run} = n.c0 AND integer = n.c1"
    )


def labels_seen(name: str, values: Values) -> set[str] | None:
    """At least the labels that the observation has in this trace; None if it has no labels."""
    labels = OBSERVATIONS[name].labels
    if OBSERVATIONS[name].kind != "label" or name in ("ended_by", "thread_fate"):
        return None
    if name == "fate":
        query = f"SELECT bits FROM {_fate_notes(values)} WHERE NOT {_IS_THE_SEARCH} UNION SELECT 0"
        numbers = {number for (number,) in values.tables.rows(query)}
    else:
        totals = [values.totals[field] for field in values.fields_of(name)]
        numbers = {end for each in totals for end in (each.low, each.high)}
        numbers |= {bit for each in totals for bit in range(BITS) if each.residues >> bit & 1}
    if len(labels) > BITS or not numbers <= set(range(len(labels))):
        return None
    return {labels[number] for number in numbers}


@per_object
def searched_runs(values: Values) -> list[int]:
    """Those that got as far as looking for lost blocks."""
    notes = f"{_fate_notes(values)} WHERE {_IS_THE_SEARCH}"
    query = f"SELECT DISTINCT subject >> {SUBJECT_BITS} FROM {notes}"
    return [run for (run,) in values.tables.rows(query)]


def was_searched(values: Values) -> str:
    """The same as a test of the column `event`."""
    return f"{values.runs.run_of('event')} IN ({', '.join(map(str, [-1, *searched_runs(values)]))})"


def _endings(values: Values) -> str:
    runs = values.runs
    roots = [(at << runs.event_bits, _ending(outcome)) for at, outcome in enumerate(runs.outcomes)]
    listed = f"({values.listed(('int', 'string'), roots)})"
    return (
        f"SELECT event AS c0, r.c1 AS c1 FROM {values.rows_of('_open_at_end')} JOIN {listed} AS r "
        f"ON {runs.run_of('event')} = {runs.run_of('r.c0')} UNION ALL {listed}"
    )


def _ending(outcome: Outcome) -> str:
    if outcome.timed_out or (outcome.interrupted and outcome.signal):
        return "timeout" if outcome.timed_out else "interrupt"
    return outcome.signal or "exit"


def _label(name: str, number: str) -> str:
    labels = OBSERVATIONS[name].labels
    cases = (f"WHEN {at} THEN {sql_text(text)}" for at, text in enumerate(labels))
    return f"CASE {number} {' '.join(cases)} ELSE '' END"


def _name(catalog: Catalog, number: int) -> str:
    if number in catalog.sites:
        return catalog.sites[number].source_text
    return str(catalog.fields[number].key) if number in catalog.fields else ""


def _calls(values: Values, accesses: str, calls: str) -> str:
    """A block that realloc resized in place has several allocations; the latest so far counts."""
    return (
        "SELECT a.event AS c0, "
        "coalesce(max(c.event) FILTER (c.event < a.event), min(c.event)) AS c1 "
        f"FROM {accesses} AS a JOIN {calls} AS c ON a.integer = c.integer "
        f"AND {values.runs.run_of('a.event')} = {values.runs.run_of('c.event')} GROUP BY a.event"
    )


def _fate_notes(values: Values) -> str:
    return f"(FROM {values.tables.source('notes')} WHERE field = {OWN_NUMBERS['_fate']})"


def _fates(values: Values, allocations: str) -> str:
    subject = f"integer + ({values.runs.run_of('event')}::BIGINT << {SUBJECT_BITS})"
    remaining = (
        f"SELECT max(event) AS event, any_value(bits)::BIGINT AS fate FROM {allocations} "
        f"JOIN {_fate_notes(values)} ON {subject} = subject::BIGINT GROUP BY subject"
    )
    return (
        f"SELECT event AS c0, {_label('fate', 'coalesce(fate, 0)')} AS c1 "
        f"FROM {allocations} LEFT JOIN ({remaining}) USING (event) WHERE {was_searched(values)}"
    )


def _thread_fates(values: Values, starts: str) -> str:
    subject = f"integer + ({values.runs.run_of('event')}::BIGINT << {SUBJECT_BITS})"
    ended = (
        f"SELECT subject::BIGINT FROM {values.tables.source('notes')} "
        f"WHERE field = {OWN_NUMBERS['_thread_ended']}"
    )
    label = _label("thread_fate", f"({subject} IN ({ended}))::INT")
    return f"SELECT event AS c0, {label} AS c1 FROM {starts}"
