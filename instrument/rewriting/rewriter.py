"""A parsed translation unit and a plan to instrumented C."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ...frontend import tree
from ...frontend.preprocessing.macros import ExpansionError
from ...frontend.preprocessing.tokens import readable
from ...frontend.unit import Unit
from ...model.plan import Plan, Probe
from ...store.catalog import FORMAT_VERSION, IS_SILENT, Coverage, SiteEntry, UnitDescription
from ...store.coverage import asked_name, filter_names, fingerprint
from ...store.journal import words
from ...text.errors import FormanError
from .events import assembly
from .events.context import RewriteContext, Unsupported
from .events.demand import Demand
from .events.hook_sites import HookSite
from .events.planned_sites import PlannedSite
from .events.probes import PROBE_END, PROBE_START, PROBE_TEXT, probe_code
from .events.recording import NOTHING_KNOWN
from .openmp.declarative import note_thread_variables, with_ordered_combiners
from .registration import function_table, preamble, registration, start_function
from .walk.functions import rewrite_function
from .walk.plain_twins import PlainTwins
from .walk.startup import startup_checks

_FUNCTION_START, _FUNCTION_END = "\ue005", "\ue006"
_FUNCTION = re.compile(f"{_FUNCTION_START}(\\d+){PROBE_TEXT}(.*?){_FUNCTION_END}", re.DOTALL)
#: Apart, because a pattern that starts with one certain character is found far more quickly.
_LABELS = [re.compile(f"{start}\\d+{PROBE_TEXT}") for start in (_FUNCTION_START, PROBE_START)]
_LOST = {"indirect": "lost indirect", "object": "object"}
_LINE_MARKER = re.compile(r"^# \d+.*$", re.MULTILINE)


@dataclass(frozen=True)
class Rewritten:
    """`probes` are those that `labelled` refers to by index, and `skipped` is as in the unit's
    description."""

    marked_text: str
    probes: list[Probe]
    skipped: list[tuple[str, str, int, str]]

    def text(self) -> bytes:
        return _unmarked(self.marked_text)

    def labelled(self) -> bytes:
        """The same code, with the file names `function N` and `probe N` in compiler errors."""

        def label(found: re.Match[str]) -> str:
            here = f'\n# 1 "function {found[1]}"\n'
            return here + _LINE_MARKER.sub("", found[2]).replace(PROBE_END, here) + '\n# 1 "-"\n'

        text = _FUNCTION.sub(label, self.marked_text)
        text = re.sub(f"{PROBE_START}(\\d+){PROBE_TEXT}", '\n# 1 "probe \\1"\n', text)
        return _unmarked(text)


def _unmarked(text: str) -> bytes:
    for label in _LABELS:
        text = label.sub("", text)
    return text.replace(_FUNCTION_END, "").replace(PROBE_END, "").encode("latin-1")


class Form(NamedTuple):
    """`refused` gives the cause for each function, by index, that is to be compiled as it is."""

    refused: Mapping[int, str] = {}
    has_plain_twins: bool = False
    has_intel_syntax: bool = False
    signed_wraps: bool = False


def rewrite(unit: Unit, plan: Plan, rules: str, form: Form) -> Rewritten:
    context = RewriteContext(unit, plan)
    context.signed_wraps = form.signed_wraps
    note_thread_variables(context)
    context.named_functions = _named_functions(context)
    description = UnitDescription(rules=rules, folder=os.getcwd(), version=FORMAT_VERSION)
    description.constants = unit.constants(plan.constants)
    ending = _root(context)
    twins = PlainTwins(context) if form.has_plain_twins else None
    replacements: list[tuple[tree.Node, str]] = []
    for index, function in enumerate(unit.functions):
        first = len(context.sites)
        cause, understood = form.refused.get(index), True
        try:
            text = rewrite_function(context, function, twins)
        except Unsupported as error:
            cause, understood = str(error), False
        if cause is None:
            replacements.append(
                (function, f"{_FUNCTION_START}{index}{PROBE_TEXT}{text}{_FUNCTION_END}")
            )
            continue
        context.left_alone.add(function.symbol)
        for site in context.sites[first:]:
            role = _LOST.get(site.entry.role, "lost")
            site.entry, site.asked, site.demand = site.entry._replace(role=role), None, None
        _note_skipped(context, description, function.symbol.name, function, cause, understood)
    for skipped in unit.skipped:
        span = tree.Node(skipped.start, skipped.end)
        _note_skipped(context, description, skipped.name, span, skipped.reason, False)
    # Rules about states name them, and a stored trace is to serve those that are written later.
    if plan.full or "old" in context.demands.names:
        with suppress(ExpansionError):
            description.constants |= unit.constants(sorted(context.named_constants))
    ending += startup_checks(context)
    table, start = function_table(context), start_function(context, bool(twins))
    _expand_probes(context)
    text = context.resolve(
        context.splice_span(0, len(unit.text), replacements) + ending + table + start
    )
    text = with_ordered_combiners(context, text)
    beginning = preamble(context)
    _describe(context, description)
    # gcc takes the name of the unit from a line marker on the very first line.
    first_line = text[: text.find("\n") + 1] if text.startswith("# ") else ""
    whole = f"{first_line}{beginning}{text}{registration(context, description)}"
    whole = assembly.under_intel_syntax(whole) if form.has_intel_syntax else whole
    return Rewritten(whole, context.probes, description.skipped)


def _named_functions(context: RewriteContext) -> dict[tree.Symbol, int]:
    """Those that a call through a pointer may reach, and whose address can safely be taken."""
    unit = context.unit
    defined = [
        function.symbol
        for function in unit.functions
        if function.addressable
        and (function.symbol.storage != "static" or function.symbol in unit.function_references)
    ]
    library = sorted(
        (
            each
            for each in unit.function_references
            if each.system and each not in context.definitions
        ),
        key=lambda symbol: symbol.name,
    )
    visible = [each for each in defined + library if unit.lookup(each.name, len(unit.text)) is each]
    return {symbol: index for index, symbol in enumerate(visible)}


def _root(context: RewriteContext) -> str:
    """The site of `execute_program`, in the unit with `main`, and the code for its probes."""
    unit = context.unit
    starts = [each.name_start for each in unit.functions if each.symbol.name == "main"]
    starts += [each.start for each in unit.skipped if each.name == "main"]
    if not starts:
        return ""
    origin = unit.origin(starts[0], starts[0] + len("main"))
    entry = SiteEntry("execute_program", "main", origin.file, origin.line, origin.column, "")
    end = len(unit.text)
    root = HookSite(
        entry, None, context.demands.at(entry.before_the_run()), context, 0, end, (end, end)
    )
    functions = []
    for point, when in (("before", "__constructor__(2)"), ("at", "__destructor__(1)")):
        if code := probe_code(root, "before" if point == "before" else "at", NOTHING_KNOWN):
            functions.append(
                f"\n__attribute__(({when})) static void __fl_{point}_program(void) {{ "
                f"{assembly.base(context.table.add(root, is_a_place=True).index, None)}; "
                f"const __fl_word {assembly.BASE} = __fl_unit.first_site; {code} }}"
            )
    return "".join(functions)


def _note_skipped(
    context: RewriteContext,
    description: UnitDescription,
    name: str,
    span: tree.Node,
    cause: str,
    understood: bool,
) -> None:
    origin, name = context.unit.origin(span.start, span.end), readable(name)
    description.skipped.append((name, origin.file, origin.line, cause))
    if understood:
        return
    for entry in (
        SiteEntry("ex_stmt", "", origin.file, origin.line, 0, name, role="unparsed"),
        SiteEntry("func_call", name, origin.file, origin.line, 0, "", role="lost"),
    ):
        HookSite(entry, None, None, context, span.start, span.end, (0, 0))


def _expand_probes(context: RewriteContext) -> None:
    requests = list(context.expansions)
    try:
        context.expansions.update(zip(requests, context.unit.expand(requests), strict=True))
    except ExpansionError as error:
        text = requests[error.index][1]
        probe = next(probe for probe in context.probes if text in (probe.expression, probe.c_type))
        raise FormanError(error.message, probe.place) from None


def _describe(context: RewriteContext, description: UnitDescription) -> None:
    coverages: dict[Coverage, int] = {}
    indexes: dict[tuple[object, ...], int] = {}
    for site in context.sites:
        index = -1
        if site.asked:
            site.flags |= 0 if site.demand else IS_SILENT
            key = (site.asked, site.demand, site.kind, site.is_partial, *site.fields)
            if key not in indexes:
                indexes[key] = coverages.setdefault(_coverage(site, site.asked), len(coverages))
            index = indexes[key]
        site.entry = site.entry._replace(coverage=index, level=site.level, flags=site.flags)
        description.sites.append(site.entry)
    description.coverages = list(coverages)
    description.late_histories = context.demands.has_late_histories
    description.fields = list(context.fields)
    description.selections = [fingerprint(each) for each in context.demands.plan.selections]
    description.functions = [readable(symbol.name) for symbol in context.named_functions]
    files = dict.fromkeys(site.file for site in description.sites)
    description.sources = {file: context.unit.source_lines(file) for file in files}


def _coverage(site: PlannedSite, asked: Demand) -> Coverage:
    demand = site.demand or asked
    always = site.kind == words.BEGIN and not site.is_partial
    filters = () if always and demand.condition == asked.condition else _filters(asked)
    names = {*map(asked_name, demand.attributes), *(probe.key for probe in demand.probes)}
    return Coverage(filters, tuple(sorted(names)), tuple(site.fields))


@lru_cache(maxsize=1024)
def _filters(asked: Demand) -> tuple[str, ...]:
    return tuple(filter_names(asked.condition))
