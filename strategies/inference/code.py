"""What the programs' text says, including the parts that never ran.

A trace lists every site. That shows where a run has seen only a part: a call that passes NULL
elsewhere, a result that callers test, an assignment of a state that no run reached.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from ...store.catalog import Catalog, SiteEntry, UnitDescription
from .vocabulary import name_of

#: Tells a site from others, in whichever program it is.
SiteKey = tuple[str, int, int, str]

_NUMBER = re.compile(r"(-?\s*(?:0[xX][0-9a-fA-F]+|0|[1-9]\d*))[uUlL]*")
_NULL = re.compile(r"\bNULL\b|\bnullptr\b|^\(?(?:\([\w\s*]+\))?\s*0\)?$")
_COMPARED = re.compile(r"\(?([\w.>-]+?)\)?\s*(?:[=!]=\s*(?:NULL|0|-\s*1)|<=?\s*0|>=?\s*0)")
_ASSIGNED_CALL = re.compile(r"([^=]+?)\s*=\s*(?:\([^()]*\)\s*)?(\w+)\s*\(")
_PARAMETER = re.compile(r"(\w+)\s*(?:\[[^\]]*\]\s*)*$")


class Argument(NamedTuple):
    text: str
    c_type: str
    member: str


@dataclass
class Call:
    """A place that calls a function by name. `holder` is what its result is assigned to."""

    caller: str
    entry: SiteEntry
    holder: str
    is_tested: bool
    arguments: list[Argument] = field(default_factory=list)


class Assignment(NamedTuple):
    """Of a member. `source` is the right side, or empty if the operator is not `=`."""

    function: str
    c_type: str
    operator: str
    source: str


@dataclass
class Function:
    """`tested` are the variables that it compares with null or zero, other than to assert it.

    `constants` has for each literal or named one the words of the lines on which it stands.
    """

    file: str = ""
    parameters: list[str] = field(default_factory=list)
    declarations: list[str] = field(default_factory=list)
    result_type: str = ""
    returns: set[str] = field(default_factory=set)
    tested: set[str] = field(default_factory=set)
    constants: dict[str, set[str]] = field(default_factory=dict)
    callees: set[str] = field(default_factory=set)
    locals: set[str] = field(default_factory=set)
    assigned: set[str] = field(default_factory=set)
    assigned_structs: set[str] = field(default_factory=set)


def key_of(site: SiteEntry) -> SiteKey:
    return site.file, site.line, site.column, site.source_text


def words_of(text: str) -> list[str]:
    return re.findall(r"[A-Za-z_]\w*", text)


def is_null(text: str) -> bool:
    return bool(_NULL.search(text))


def is_pointer(c_type: str) -> bool:
    return "*" in c_type or "[" in c_type


def plain_type(c_type: str) -> str:
    """Equal for the usual spellings of one type, such as `struct conn *` and `const conn_t *`."""
    return re.sub(
        r"\b(?:const|volatile|restrict|struct|union|enum)\b|_[ts]\b|\[\d*\]|\W", "", c_type
    ).lower()


class Code:
    """`functions` are those that the programs define, and `ran` the sites that had events."""

    def __init__(self) -> None:
        self.units: dict[UnitDescription, None] = {}
        self.functions: dict[str, Function] = {}
        self.calls: dict[str, dict[SiteKey, Call]] = defaultdict(dict)
        self.assignments: dict[str, dict[SiteKey, Assignment]] = defaultdict(dict)
        self.ran: set[SiteKey] = set()
        self._constants: dict[str, set[int]] = defaultdict(set)

    def add(self, catalog: Catalog) -> None:
        for unit in catalog.units.values():
            if unit not in self.units:
                self.units[unit] = None
                self._read(unit)
                for name, value in unit.constants.items():
                    self._constants[name].add(value)

    def value_of(self, text: str) -> int | None:
        """Of a literal, or of a constant on which all files agree."""
        if found := _NUMBER.fullmatch(text):
            return int("".join(found[1].split()), 0)
        values = self._constants.get(text, ())
        return next(iter(values)) if len(values) == 1 else None

    def name_beside(self, value: int, others: Sequence[str]) -> str:
        """The one constant with this value whose name begins as the others do, if there is one."""
        words = zip(*(name.split("_")[:-1] for name in others), strict=False)
        prefix = "_".join(each[0] for each in takewhile(lambda each: len({*each}) == 1, words))
        found = [name for name, values in self._constants.items() if values == {value}]
        found = [name for name in found if prefix and name.startswith(f"{prefix}_")]
        return found[0] if len(found) == 1 else ""

    def callers(self, function: str) -> set[str]:
        return {call.caller for call in self.calls[function].values()}

    def has_run_everywhere(self, function: str) -> bool:
        return self.calls[function].keys() <= self.ran

    def reaches(self, function: str, other: str) -> bool:
        """Whether the one may call the other, directly or not."""
        found, waiting = set[str](), {function}
        while waiting and other not in found:
            own = (self.functions[name] for name in waiting if name in self.functions)
            waiting = {name for each in own for name in each.callees} - found
            found |= waiting
        return other in found

    def arguments(self, function: str, position: int) -> list[tuple[Call, Argument, bool]]:
        """At each place that calls it, with whether that place ran."""
        return [
            (call, call.arguments[position - 1], key in self.ran)
            for key, call in self.calls[function].items()
            if len(call.arguments) >= position
        ]

    def parameter(self, function: str, position: int) -> str:
        names = self.functions[function].parameters if function in self.functions else []
        return names[position - 1] if 0 < position <= len(names) else ""

    def types(self, function: str, position: int) -> set[str]:
        """Of an argument as it is written, or at position 0 of the result."""
        own = self.functions.get(function)
        if position == 0:
            found = {call.entry.c_type for call in self.calls[function].values()}
            return found or {own.result_type if own else ""}
        written = self.arguments(function, position)
        found = {each.c_type for _, each, _ in written if not is_null(each.text)}
        if not found and own and len(own.declarations) >= position:
            name = re.escape(own.parameters[position - 1])
            found = {re.sub(rf"\b{name}\b", "", own.declarations[position - 1])}
        return found

    def tests_parameter(self, function: str, position: int, depth: int = 3) -> bool:
        """Whether it compares the parameter with null or zero, or has that done for it."""
        own, name = self.functions.get(function), self.parameter(function, position)
        if own is None or not name or name in own.tested:
            return bool(own and name)
        return depth > 0 and any(
            self.tests_parameter(callee, at, depth - 1)
            for callee in own.callees
            for call in self.calls[callee].values()
            if call.caller == function
            for at, each in enumerate(call.arguments, 1)
            if each.text == name
        )

    def is_result_tested(self, function: str) -> bool:
        return any(
            call.is_tested or call.holder in self.functions[call.caller].tested
            for call in self.calls[function].values()
        )

    def is_only_passed_on(self, function: str, position: int) -> bool:
        """Whether every caller just hands over a parameter of its own."""
        written = self.arguments(function, position)
        return bool(written) and all(
            each.text in self.functions[call.caller].parameters and call.caller != "main"
            for call, each, _ in written
        )

    def constructs(self, function: str) -> bool:
        callees = self.functions[function].callees if function in self.functions else ()
        return name_of(function).makes or any("alloc" in name.lower() for name in callees)

    def overwriting(self, member: str) -> set[str]:
        """The functions that assign the whole struct, which a rule sees as writing each member."""
        owner = plain_type(member.partition(".")[0])
        return {name for name, each in self.functions.items() if owner in each.assigned_structs}

    def _read(self, unit: UnitDescription) -> None:
        awaiting: list[Call] = []
        assignments: dict[tuple[int, int], str] = {}
        statement = operation = ""
        for site in unit.sites:
            if not site.has_events or site.type == "execute_program":
                continue
            if site.role == "callback":
                self._define(site, unit.sources.get(site.file, []))
                awaiting.clear()
                continue
            function = self.functions.setdefault(site.function, Function(site.file))
            text = site.source_text
            if site.position and awaiting and len(awaiting[-1].arguments) + 1 == site.position:
                awaiting[-1].arguments.append(Argument(text, site.c_type, site.member))
                if site.position >= len(awaiting[-1].entry.kinds) - 1:
                    awaiting.pop()
            if site.type == "ex_stmt":
                statement, operation = site.operator, ""
                if statement == "return":
                    function.returns.add(text.removeprefix("return").rstrip(";").strip())
            elif site.type == "func_call":
                found = _ASSIGNED_CALL.match(operation)
                holder = found[1] if found and found[2] in (text, site.macro) else ""
                is_tested = site.usage == "condition" or bool(
                    re.search(rf"\b{re.escape(text)}\s*\(.*[=!]=\s*(?:NULL|0)$", operation, re.S)
                )
                call = Call(site.function, site, holder, is_tested)
                awaiting += [call] * (len(site.kinds) > 1)
                if not site.role:
                    self.calls[text][key_of(site)] = call
                    function.callees.add(text)
            elif site.type == "destination":
                whole = assignments.get((site.line, site.column), "")
                self._note_destination(function, site, whole, statement == "declaration")
            else:
                if site.operator in ("=", "==", "!="):
                    operation = text
                if site.operator == "=":
                    assignments[site.line, site.column] = text
                self._note_expression(function, site, unit)

    def _define(self, site: SiteEntry, lines: Sequence[str]) -> None:
        function = self.functions.setdefault(site.source_text, Function(site.file))
        function.result_type = site.c_type
        head = " ".join(lines[site.line - 1 : site.line + 15])[site.column - 1 :]
        head = re.sub(r"/\*.*?\*/", " ", head.partition("{")[0])
        found = re.match(rf"{re.escape(site.source_text)}\s*\((.*)\)", head)
        declarations = re.split(r",(?![^()]*\))", found[1]) if found else []
        names = [_PARAMETER.search(each) for each in declarations]
        if [each.strip() for each in declarations] != ["void"]:
            function.declarations = declarations
            function.parameters = [name[1] if name else "" for name in names]
            function.locals.update(function.parameters)

    def _note_destination(
        self, function: Function, site: SiteEntry, whole: str, is_declared: bool
    ) -> None:
        text = site.source_text
        if is_declared and text.isidentifier():
            function.locals.add(text)
        elif site.kinds == "-":
            function.assigned_structs.add(plain_type(site.c_type))
        function.assigned.add(site.member or text.partition("[")[0])
        if site.member:
            source = whole.partition("=")[2].strip() if site.operator == "=" else ""
            self.assignments[site.member][key_of(site)] = Assignment(
                site.function, site.c_type, site.operator, source
            )

    def _note_expression(self, function: Function, site: SiteEntry, unit: UnitDescription) -> None:
        text = site.source_text
        is_constant = text in unit.constants or (len(text) < 30 and _NUMBER.fullmatch(text))
        if not (is_constant or site.usage == "condition"):
            return
        line = "".join(unit.sources.get(site.file, [])[site.line - 1 : site.line])
        if is_constant and not site.position:
            function.constants.setdefault(text, set()).update(words_of(line))
        elif site.usage == "condition" and "assert" not in line.lower():
            compared = _COMPARED.fullmatch(text)
            assigned = text.partition("=")[0].strip() if site.operator == "=" else text
            function.tested.add(compared[1] if compared else assigned)
