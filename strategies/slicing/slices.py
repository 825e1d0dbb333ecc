"""Backward dynamic slices. datalog/slice/ computes them; this says where to start."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ...logic.engine import Model
from ...model.conditions import all_of, any_of
from ...model.plan import ALWAYS, Attribute, Compare, Plan, Probe, Selection
from ...model.results import Location
from ...model.sites import token_key
from ...store.trace import Trace
from ...text.errors import FormanError, Place
from ..datalog_files import Schema, by_column, model_of, shipped
from ..recording import sources_of, value_text
from ..results import Slice, Step
from . import site_facts
from .site_facts import Rows, SiteFacts
from .site_tree import SiteTree

_QUESTIONS: Schema = {
    "asked": ("string", "int"),
    "asked_for": ("string",),
    "asked_after": ("int",),
    "asked_place": ("int",),
    "asked_declaration": ("int",),
    "asked_event": ("int",),
    "wrong_byte": ("int",),
}

#: The sites at which a line may have a variable's address or member
_INDIRECT = any_of(
    [
        Compare("!=", Attribute("member"), ""),
        *(Compare("==", Attribute("operator"), each) for each in ("unary &", ".")),
    ]
)


@dataclass(frozen=True)
class Criterion:
    """`file` may be the end of a path."""

    file: str
    line: int
    variable: str | None = None


def probes_for(criterion: Criterion, sources: Sequence[str]) -> Plan:
    """A variable that its line does not read or write whole has no event to give its place."""
    name = criterion.variable
    for file in _files_named(criterion.file, sources) if name else ():
        with open(file, encoding="latin-1") as source:
            text = "".join(source.readlines()[criterion.line - 1 : criterion.line])
        if name and (_is_indirect(name, text) or not _is_named(name, text)):
            place = Place("--var", source_line=name)
            measures = {"&": f"(unsigned long)&({name})", "sizeof": f"sizeof({name})"}
            probes = tuple(
                Probe(f"{key} {token_key(name)}", "before", "unsigned long", expression, place)
                for key, expression in measures.items()
            )
            tests = (("line", criterion.line), ("file", file))
            where = all_of(Compare("==", Attribute(key), value) for key, value in tests)
            where = all_of([where, _INDIRECT if _is_indirect(name, text) else ALWAYS])
            return Plan((Selection(where, probes=probes),))
    return Plan()


def slice_from_line(trace: Trace, criterion: Criterion) -> Slice:
    file, line, variable = _file_of(criterion, trace), criterion.line, criterion.variable
    here = [n for n, s in trace.catalog.sites.items() if s[2:4] == (file, line) and s.has_events]
    if not here:
        raise FormanError("no code starts on this line", Place(file, line))
    location = trace.catalog.location(here[0])
    tree = SiteTree(trace.catalog)
    facts = SiteFacts(tree)
    asked = facts.rows
    asked["asked"] = [(file, line)]
    if variable:
        asked["asked_for"] = [(token_key(variable),)]
        asked["asked_after"] = [(1,)] * _is_indirect(variable, location.source_line)
        places = facts.classes.read_by(location.function, token_key(variable))
        asked["asked_place"] = [(facts.classes.number(place),) for place in sorted(places)]
        root = re.match(r"\w+(?!\w|.*->)", variable.strip())
        declared = tree.variable(location.function, root[0]) if root else None
        if declared and not tree.is_automatic(declared):
            asked["asked_declaration"] = [(tree.declarations[declared],)]
    with _sliced(trace, "from-line", asked) as model:
        if not model.rows("seed", 1):
            ran = model.rows("here", 1)
            problem = f"this line never used `{variable}`" if ran else "this line did not run"
            cut = "" if trace.complete else " before the trace was cut"
            raise FormanError(problem + cut, Place(file, line, 0, location.source_line))
        return _result(model, trace, location, variable)


def slice_from_event(trace: Trace, event: int) -> Slice:
    rows = SiteFacts(SiteTree(trace.catalog)).rows
    rows["asked_event"] = [(event,)]
    with _sliced(trace, "from-event", rows) as model:
        return _result(model, trace, trace.describe([event])[event].location, None)


def lines_behind_failure(trace: Trace, wrong_byte: int | None) -> set[tuple[str, int]]:
    """The slice of the output at this offset, or else of the way in which the program ended."""
    rows = SiteFacts(SiteTree(trace.catalog)).rows
    rows["wrong_byte"] = [] if wrong_byte is None else [(wrong_byte,)]
    with _sliced(trace, "from-failure", rows) as model:
        return {(line.file, line.line) for line in _lines(model, trace)}


@contextmanager
def _sliced(trace: Trace, start: str, rows: Rows) -> Iterator[Model]:
    schema = {**site_facts.SCHEMA, **_QUESTIONS}
    with model_of(shipped("slice", start), trace.facts(), schema, by_column(rows)) as model:
        yield model


def _is_named(variable: str, line: str) -> bool:
    return f" {token_key(variable)} " in f" {token_key(line)} "


def _is_indirect(variable: str, line: str) -> bool:
    """Whether the line takes the variable's address, or one of its members."""
    name = re.escape(token_key(variable))
    return bool(re.search(rf" & {name} |(?<!\.)(?<!->) {name} \. ", f" {token_key(line)} "))


def _files_named(name: str, files: Sequence[str]) -> list[str]:
    same = [file for file in files if os.path.realpath(file) == os.path.realpath(name)]
    return same or [file for file in files if file.endswith(os.sep + os.path.normpath(name))]


def _file_of(criterion: Criterion, trace: Trace) -> str:
    files = list(trace.catalog.sources)
    found = _files_named(criterion.file, files)
    if len(found) != 1:
        problem = "several source files have" if found else "no source file has"
        listed = ", ".join(found or files)
        raise FormanError(f"{problem} the name {criterion.file}; there are {listed}")
    return found[0]


def _lines(model: Model, trace: Trace) -> list[Location]:
    places = (trace.catalog.location(-int(site)) for (site,) in model.rows("sliced_site"))
    lines = {(place.file, place.line): replace(place, column=0) for place in places}
    return [lines[key] for key in sorted(lines)]


def _result(model: Model, trace: Trace, criterion: Location, variable: str | None) -> Slice:
    warnings = list(trace.warnings)
    if "thread" in trace.tables.event_columns:
        warnings.append("between threads, the last write is known only where they synchronise")
    lines = {(each.file, each.line): each for each in _lines(model, trace)}
    lines.setdefault((criterion.file, criterion.line), replace(criterion, column=0))
    return Slice(
        criterion,
        variable,
        tuple(lines[key] for key in sorted(lines)),
        tuple(_steps(model, trace)),
        sources_of(trace),
        trace.outcome,
        trace.complete and not any(unit.skipped for unit in trace.catalog.units.values()),
        tuple(warnings),
    )


def _steps(model: Model, trace: Trace) -> Iterator[Step]:
    values = {row[0]: row[1] for row in model.rows("shown_value")}
    parameters = {row[0]: -int(row[1]) for row in model.rows("shown_argument")}
    for _, event, site, kind, earlier in reversed(model.rows("shown")):
        entry = trace.catalog.sites[-int(site)]
        text = entry.source_text
        if kind == "argument" and event in parameters:
            text = trace.catalog.sites[parameters[event]].source_text
        value = value_text(values[event], entry.c_type) if event in values else None
        yield Step(str(kind), text, value, trace.catalog.location(-int(site)), int(earlier))
    for site, event in model.rows("shown_initial"):
        entry, location = trace.catalog.sites[-int(site)], trace.catalog.location(-int(site))
        [read] = trace.describe([int(event)]).values() if event in values else [None]
        text = read.source_text if read else entry.source_text
        yield Step("initial", text, str(values[event]) if read else None, location)
