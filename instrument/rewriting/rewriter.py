"""A parsed translation unit and a plan to instrumented C."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from ...frontend import tree
from ...frontend.macros import ExpansionError
from ...frontend.tokens import readable
from ...frontend.unit import Unit
from ...model.plan import Plan, Probe
from ...store import journal
from ...store.catalog import IS_SILENT, Coverage, SiteEntry, UnitDescription
from ...store.coverage import asked_name, filter_names, fingerprint
from ...text.errors import FormanError
from .demand import Demand
from .functions import rewrite_function
from .markers import Marker
from .planned_sites import PlannedSite
from .probes import PROBE_END, PROBE_START, PROBE_TEXT, probe_code
from .recording import NOTHING_KNOWN
from .registration import function_table, preamble, registration, start_function
from .workshop import Unsupported, Workshop

_FUNCTION_START, _FUNCTION_END = "\ue005", "\ue006"
_FUNCTION = re.compile(f"{_FUNCTION_START}(\\d+){PROBE_TEXT}(.*?){_FUNCTION_END}", re.DOTALL)
_LABELS = re.compile(
    f"[{_FUNCTION_START}{PROBE_START}]\\d+{PROBE_TEXT}|[{_FUNCTION_END}{PROBE_END}]"
)
_LOST = {"indirect": "lost indirect", "object": "object"}
_LINE_MARKER = re.compile(r"^# \d+.*$", re.MULTILINE)


@dataclass(frozen=True)
class Rewritten:
    """`probes` are those that `labelled` refers to by index."""

    marked_text: str
    probes: list[Probe]
    description: UnitDescription

    def text(self) -> bytes:
        return _LABELS.sub("", self.marked_text).encode("latin-1")

    def labelled(self) -> bytes:
        """The same code, with the file names `function N` and `probe N` in compiler errors."""

        def label(found: re.Match[str]) -> str:
            here = f'\n# 1 "function {found[1]}"\n'
            return here + _LINE_MARKER.sub("", found[2]).replace(PROBE_END, here) + '\n# 1 "-"\n'

        text = _FUNCTION.sub(label, self.marked_text)
        text = re.sub(f"{PROBE_START}(\\d+){PROBE_TEXT}", '\n# 1 "probe \\1"\n', text)
        return _LABELS.sub("", text).encode("latin-1")


def rewrite(unit: Unit, plan: Plan, rules: str, refused: Mapping[int, str]) -> Rewritten:
    """`refused` gives the cause for each function, by index, that is to be compiled as it is."""
    shop = Workshop(unit, plan)
    shop.named_functions = _named_functions(shop)
    description = UnitDescription(rules=rules, folder=os.getcwd())
    ending = _root(shop)
    replacements: list[tuple[tree.Node, str]] = []
    for index, function in enumerate(unit.functions):
        first = len(shop.markers)
        cause, understood = refused.get(index), True
        try:
            text = rewrite_function(shop, function)
        except Unsupported as error:
            cause, understood = str(error), False
        if cause is None:
            replacements.append(
                (function, f"{_FUNCTION_START}{index}{PROBE_TEXT}{text}{_FUNCTION_END}")
            )
            continue
        shop.left_alone.add(function.symbol)
        for marker in shop.markers[first:]:
            role = _LOST.get(marker.entry.role, "lost")
            marker.entry, marker.asked, marker.demand = marker.entry._replace(role=role), None, None
        _note_skipped(shop, description, function.symbol.name, function, cause, understood)
    for skipped in unit.skipped:
        span = tree.Node(skipped.start, skipped.end)
        _note_skipped(shop, description, skipped.name, span, skipped.reason, False)
    table, start = function_table(shop), start_function(shop)
    _expand_probes(shop)
    text = shop.resolve(shop.splice_span(0, len(unit.text), replacements) + ending + table + start)
    _describe(shop, description)
    # gcc takes the name of the unit from a marker on the very first line.
    first_line = text[: text.find("\n") + 1] if text.startswith("# ") else ""
    whole = f"{first_line}{preamble(shop)}{text}{registration(shop, description)}"
    return Rewritten(whole, shop.probes, description)


def _named_functions(shop: Workshop) -> dict[tree.Symbol, int]:
    """Those that a call through a pointer may reach, and whose address can safely be taken."""
    unit = shop.unit
    defined = [
        function.symbol
        for function in unit.functions
        if function.addressable
        and (function.symbol.storage != "static" or function.symbol in unit.function_references)
    ]
    library = sorted(
        (each for each in unit.function_references if each.system and each not in shop.definitions),
        key=lambda symbol: symbol.name,
    )
    visible = [each for each in defined + library if unit.lookup(each.name, len(unit.text)) is each]
    return {symbol: index for index, symbol in enumerate(visible)}


def _root(shop: Workshop) -> str:
    """The site of `execute_program`, in the unit with `main`, and the code for its probes."""
    unit = shop.unit
    starts = [each.name_start for each in unit.functions if each.symbol.name == "main"]
    starts += [each.start for each in unit.skipped if each.name == "main"]
    if not starts:
        return ""
    origin = unit.origin(starts[0], starts[0] + len("main"))
    entry = SiteEntry("execute_program", "main", origin.file, origin.line, origin.column, "")
    end = len(unit.text)
    root = Marker(entry, None, shop.demands.at(entry.before_the_run()), shop, 0, end, (end, end))
    functions = []
    for point, when in (("before", "__constructor__(2)"), ("at", "__destructor__(1)")):
        if code := probe_code(root, "before" if point == "before" else "at", NOTHING_KNOWN):
            functions.append(
                f"\n__attribute__(({when})) static void __fl_{point}_program(void) {{ "
                "struct __fl_frame __fl_frame = __fl_enter(&__fl_unit, 1); "
                f"__fl_frame.base = __fl_unit.first_site; {code} }}"
            )
    return "".join(functions)


def _note_skipped(
    shop: Workshop,
    description: UnitDescription,
    name: str,
    span: tree.Node,
    cause: str,
    understood: bool,
) -> None:
    origin, name = shop.unit.origin(span.start, span.end), readable(name)
    description.skipped.append((name, origin.file, origin.line, cause))
    if understood:
        return
    for entry in (
        SiteEntry("ex_stmt", "", origin.file, origin.line, 0, name, role="unparsed"),
        SiteEntry("func_call", name, origin.file, origin.line, 0, "", role="lost"),
    ):
        Marker(entry, None, None, shop, span.start, span.end, (0, 0))


def _expand_probes(shop: Workshop) -> None:
    requests = list(shop.expansions)
    try:
        shop.expansions.update(zip(requests, shop.unit.expand(requests), strict=True))
    except ExpansionError as error:
        text = requests[error.index][1]
        probe = next(probe for probe in shop.probes if text in (probe.expression, probe.c_type))
        raise FormanError(error.message, probe.place) from None


def _describe(shop: Workshop, description: UnitDescription) -> None:
    coverages: dict[Coverage, int] = {}
    indexes: dict[tuple[object, ...], int] = {}
    for marker in shop.markers:
        index = -1
        if marker.asked:
            marker.flags |= 0 if marker.demand else IS_SILENT
            key = (marker.asked, marker.demand, marker.kind, marker.is_partial, *marker.fields)
            if key not in indexes:
                indexes[key] = coverages.setdefault(_coverage(marker, marker.asked), len(coverages))
            index = indexes[key]
        entry = marker.entry._replace(coverage=index, level=marker.level, flags=marker.flags)
        description.sites.append(entry)
    description.coverages = list(coverages)
    description.fields = list(shop.fields)
    description.selections = [fingerprint(each) for each in shop.demands.plan.selections]
    description.functions = [readable(symbol.name) for symbol in shop.named_functions]
    files = dict.fromkeys(site.file for site in description.sites)
    description.sources = {file: shop.unit.source_lines(file) for file in files}


def _coverage(marker: PlannedSite, asked: Demand) -> Coverage:
    demand = marker.demand or asked
    always = marker.kind == journal.BEGIN and not marker.is_partial
    filters = () if always and demand.condition == asked.condition else _filters(asked)
    names = {*map(asked_name, demand.attributes), *(probe.key for probe in demand.probes)}
    return Coverage(filters, tuple(sorted(names)), tuple(marker.fields))


@lru_cache(maxsize=1024)
def _filters(asked: Demand) -> tuple[str, ...]:
    return tuple(filter_names(asked.condition))
