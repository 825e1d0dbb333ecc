"""Code that tells the recorder what a call of a described library function does to memory."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ....frontend import tree
from ....frontend.types import Integer, Pointer, decayed
from ....model.library import EFFECTS, Description, Effect, parameter_number, parse_description
from ....model.plan import Attribute
from ....store.fields import Field
from ..events import assembly
from ..events.available import Available, available
from ..events.context import RewriteContext
from ..events.hook_sites import HookSite
from ..events.slow_path import RANGE_NAMES, SlowPath, slow_path_for
from ..events.values import Value
from ..frame.body import Body
from ..frame.variables import FRAME_NUMBER, FRESH, HOLDS_POINTERS, UNWRITTEN
from .accesses import ACCESS_LABELS, ARGUMENT_UNIT

_RANGES = {"reads": "read", "outputs": "output", "writes": "write"}
_ALLOCATING = ("allocates", "allocates_unwritten", "allocates_at", "maps")
_RESERVED_NAMES = ("mem", "str", "malloc", "calloc", "realloc", "free", "printf", "sprintf")
_WRITING = ("writes", "appends", "copies", "prints", "scans", "writes_text")
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}


_parsed = cache(parse_description)


@cache
def _table(lines: tuple[str, ...]) -> dict[str, str]:
    return {line.partition("(")[0].strip(): line for line in lines if line and line[0] != "#"}


@cache
def _shipped() -> dict[str, str]:
    return _table(tuple((Path(__file__).parents[2] / "library.txt").read_text().splitlines()))


def description_of(
    context: RewriteContext, symbol: tree.Symbol, name: str, node: tree.Call
) -> Description | None:
    """The description of the function called, if there is one that fits these arguments."""
    line = _table(context.demands.plan.functions).get(name)
    is_library = (
        symbol.system or symbol.implicit or symbol.name != name or name.startswith(_RESERVED_NAMES)
    )
    if line is None and is_library:
        line = _shipped().get(name)
    if line is None or not context.follows_memory or symbol in context.definitions:
        return None
    description = _parsed(line)
    types = [decayed(argument.type) for argument in node.arguments]
    if description.arity > len(types):
        return None
    used = (
        part
        for each in description.effects
        for argument in each.arguments
        for part in ast.walk(argument)
    )
    numbers = {
        parameter_number(part) for part in used if isinstance(part, ast.Name) and part.id[0] == "_"
    }
    kinds = [types[number - 1] if number else decayed(node.type) for number in numbers]
    return description if all(isinstance(kind, Integer | Pointer) for kind in kinds) else None


def available_at(description: Description) -> Available:
    facts = available(())
    if any(
        EFFECTS[each.name].startswith("p") and each.name not in ("returns", "maps")
        for each in description.effects
    ):
        facts |= available({*RANGE_NAMES, "reads", "writes"}, rival="none")
    if description.has(*_ALLOCATING):
        facts |= available(("allocation_size", "fate", "_named"), _allocates=1)
    return facts | available(("_named",), _releases=1) if description.has("frees") else facts


class Argument(NamedTuple):
    """Its text, which has no side effects, and as words its value and its provenance."""

    text: str
    value: str
    provenance: str


class LibraryCall:
    """What comes `before` the call is a function that the unit's calls share, if it can be."""

    def __init__(
        self, body: Body, site: HookSite, arguments: Sequence[Argument], result: str
    ) -> None:
        self.body, self.site, self.arguments, self.result = body, site, arguments, result
        self.before = self.after = self.last = ""
        self.ready: dict[Attribute, Value] = {}
        self.done: dict[Attribute, Value] = {}
        self.provenance: str | None = None
        self.slow_path: SlowPath | None = None
        #: The arguments that the description accounts for, from 1.
        self.described: set[int] = set()
        self._ranges: list[str] = []
        self._shadows: list[str] = []
        self._sizes: dict[str, str] = {}
        self._parameters: dict[str, str] = {}
        self._settling = self._shortcut = ""
        self._is_shared = self._through_pointer = False

    def apply(self, description: Description, through_pointer: bool) -> None:
        self._through_pointer = through_pointer
        self._is_shared = not (
            self.site.wants_any(("reads", "writes")) or _needs_texts(description)
        )
        for effect in description.effects:
            shape = zip(effect.arguments, EFFECTS[effect.name].lower(), strict=False)
            self.described.update(parameter_number(each) for each, kind in shape if kind == "p")
            self._apply(effect)
        if description.has(*_WRITING):
            self.after = f"{self._settling}{assembly.undo()}{self.after}"
        names = [each.name for each in description.effects]
        if self._is_shared and names[:1] == ["copies"] and {*names[1:]} <= {"apart", "returns"}:
            to, source, size = description.effects[0].arguments
            pointers = (self._pointer(parameter_number(each)) for each in (to, source))
            if isinstance(size, ast.Name):
                passed = f"{', '.join(pointers)}, {self._size(size)}"
                self._shortcut = f"if (__fl_copy_quickly(__fl_entry, {passed})) return; "
        if self._ranges:
            self._check_ranges()

    def _check_ranges(self) -> None:
        self.slow_path = slow_path_for(self.site, "ranges")
        self.slow_path.late = bool(self._settling)
        entry = self.slow_path.entry.address
        code = f"{''.join(self._ranges)}__fl_end_ranges();{''.join(self._shadows)}"
        if not self._is_shared:
            self.before += f"__fl_begin_ranges({entry});{code}"
            return
        declared = "".join(f", __fl_word {name}" for name in self._parameters)
        function = self.body.context.helper(
            f"static __attribute__((__noinline__)) void @(const void *__fl_entry{declared}) "
            f"{{ {self._shortcut}__fl_begin_ranges(__fl_entry); {code} }}"
        )
        self.before += f"{function}({', '.join([entry, *self._parameters.values()])});"

    def _apply(self, effect: Effect) -> None:
        name, arguments = effect.name, effect.arguments
        first = parameter_number(arguments[0]) if arguments else 0
        if name in _RANGES:
            size = self._range(_RANGES[name], first, self._size(arguments[1]))
            if name == "writes" and arguments[2:]:
                self._will_write(first, self._size(arguments[2], late=True))
            elif name == "writes":
                self._writes(first, size)
        elif name == "appends":
            held = self._named(f"__fl_length({self._pointer(first)}, ~0ul, 1)")
            self._range("read", first, f"{held} + 1")
            size = self._range("write", first, self._size(arguments[1]), held)
            self._writes(first, f"{held} + {size}")
        elif name == "copies":
            source, size = parameter_number(arguments[1]), self._size(arguments[2])
            self._range("write", first, size)
            self._range("copy", source, size)
            self._shadows.append(
                f"__fl_copied({self._value(first)}, {self._value(source)}, {size});"
            )
            self._note(self.done, "writes", first, size)
        elif name == "apart":
            self._ranges.append(f"__fl_apart({first});")
        elif name == "returns":
            self.provenance = self.arguments[first - 1].provenance
        elif name in ("prints", "scans", "writes_text"):
            self._format(name, first)
        elif name == "unmaps":
            if arguments[1:]:
                gone = ", ".join(self._size(each, late=True) for each in arguments)
                self.before += f"__fl_unmapping({gone});"
            self.after += "__fl_forget_mappings();"
        elif name == "maps":
            wanted = "allocated_by" in self.body.context.demands.names
            history = self._history(wanted or self.site.wants_any(("fate", "allocation_size")))
            asked = ", ".join(self._size(each, late=True) for each in arguments)
            self.provenance = self.body.variables.temporary()
            self.last += f"{self.provenance} = __fl_mapped({history}, {self._value(0)}, {asked});"
        elif name == "exits":
            self.before += "__fl_find_leaks();" * self.body.context.follows_leaks
        else:
            self._lifetime(effect, first)

    def _format(self, name: str, first: int) -> None:
        if name == "writes_text":
            self._ranges.append(f"__fl_await_text({self._pointer(first)}, {first});")
            successes = f"{self.result} != 0"
        else:
            listed = "".join(f"{{{each.value}, {each.provenance}}}," for each in self.arguments)
            self._ranges.append(
                f"{{ const struct __fl_pointer __fl_all[] = {{{listed}}}; "
                f"__fl_{name}(__fl_all, {first - 1}, {len(self.arguments)}); }}"
            )
            self.described.update(range(first, len(self.arguments) + 1))
            successes = self.result
        if name != "prints":
            self._settling = f"__fl_settle({successes});"

    def _history(self, is_wanted: bool) -> str:
        """As recorder/memory/histories.c takes it."""
        context = self.body.context
        if not (is_wanted and self.site.demand and self._through_pointer):
            return str(int(is_wanted and bool(self.site.demand)))
        field = context.field(Field("_target", 0, "unsigned"))
        return f"__fl_unit.first_site + __fl_unit.sites + {field}"

    def _lifetime(self, effect: Effect, first: int) -> None:
        context, site, variables = self.body.context, self.site, self.body.variables
        if effect.name == "frees":
            self._ranges.append(f"__fl_range({_mode('free', first)}, {self._pointer(first)}, 0);")
            if (history := self._history("released_by" in context.demands.names)) != "0":
                block = variables.temporary()
                self.before += f"{block} = __fl_live_block({self._value(first, late=True)});"
                self.last += f"__fl_released({history}, {block});"
        elif effect.name == "allocates_on_stack":
            variables.has_objects = True
            self.provenance = variables.temporary()
            flags = FRESH + HOLDS_POINTERS + UNWRITTEN * context.follows_unset
            self.after += (
                f"{self.provenance} = __fl_declare(0, {FRAME_NUMBER}, {site.site_number()}, "
                f"(__fl_word){self.result}, {self._size(effect.arguments[0], late=True)}, {flags});"
            )
        else:
            place = self._value(first, late=True)
            block = f"*(__fl_word *){place}" if first else place
            content = context.follows_unset * (1 + (effect.name == "allocates_unwritten"))
            is_wanted = "allocated_by" in context.demands.names
            history = self._history(is_wanted or site.wants_any(("fate", "allocation_size")))
            if not (first or self._through_pointer):
                self.provenance = variables.temporary()
                self.last += f"{self.provenance} = "
            self.last += f"__fl_allocated({history}, {block}, {content});"
            if effect.arguments[1:]:
                filled = self._size(effect.arguments[1], late=True)
                self.last += f"if ((long)({filled}) > 0) __fl_wrote({block}, {filled});"

    def _range(self, mode: str, number: int, size: str, skip: str = "0") -> str:
        pointer = self._pointer(number, skip=skip)
        self._ranges.append(f"__fl_range({_mode(mode, number)}, {pointer}, {size});")
        if mode != "write":
            self._note(self.ready, "reads", number, f"({size})")
        return size

    def _note(self, values: dict[Attribute, Value], name: str, number: int, size: str) -> None:
        if not self._is_shared:
            values[Attribute(name, number)] = Value(size, "unsigned")

    def _writes(self, number: int, size: str) -> None:
        written = f"((long)({size}) > 0 ? {size} : 0)"
        self._shadows.append(f"__fl_wrote({self._value(number)}, {written});")
        self._note(self.done, "writes", number, written)

    def _will_write(self, number: int, size: str) -> None:
        written = self.body.variables.temporary()
        self.after += (
            f"{written} = {size}; if ((long){written} < 0) {written} = 0; "
            f"__fl_wrote({self._value(number, late=True)}, {written});"
        )
        self._note(self.done, "writes", number, written)

    def _pointer(self, number: int, late: bool = False, skip: str = "0") -> str:
        provenance = self.arguments[number - 1].provenance
        if self._is_shared and not late:
            self._parameters[f"__fl_p{number}"] = provenance
            provenance = f"__fl_p{number}"
        value = self._value(number, late)
        return f"{value if skip == '0' else f'{value} + {skip}'}, {provenance}"

    def _value(self, number: int, late: bool = False) -> str:
        """`late` is for code that stands at the call itself."""
        if not number:
            return f"(__fl_word){self.result}"
        if late or not self._is_shared:
            return self.arguments[number - 1].value
        self._parameters[f"__fl_a{number}"] = self.arguments[number - 1].value
        return f"__fl_a{number}"

    def _named(self, code: str) -> str:
        if code not in self._sizes:
            if self._is_shared:
                self._sizes[code] = f"__fl_n{len(self._sizes)}"
                self._ranges.append(f"__fl_word {self._sizes[code]} = {code};")
            else:
                self._sizes[code] = self.body.variables.temporary()
                self._ranges.append(f"{self._sizes[code]} = {code};")
        return self._sizes[code]

    def _size(self, node: ast.expr, late: bool = False) -> str:
        """Measured once before the call, unless `late`."""
        match node:
            case ast.BinOp(left, sign, right):
                code = f"({self._size(left, late)} {_SIGNS[type(sign)]} {self._size(right, late)})"
            case ast.Call(ast.Name(name), arguments):
                code = self._measure(name, arguments, late)
            case ast.Constant(value):
                return f"{value!r}ul"
            case _:
                return self._value(parameter_number(node), late)
        return code if late else self._named(code)

    def _measure(self, name: str, arguments: list[ast.expr], late: bool) -> str:
        if name == "min":
            left, right = (self._size(each, late) for each in arguments)
            return f"__fl_smaller({left}, {right})"
        numbers = [parameter_number(each) for each in arguments]
        if name == "printed":
            return self._printed(numbers)
        pointers = 2 if name == "compared" else 1
        limit = self._size(arguments[pointers], late) if arguments[pointers:] else "~0ul"
        listed = ", ".join([*(self._pointer(each, late) for each in numbers[:pointers]), limit])
        if name == "compared":
            return f"__fl_compared({listed})"
        return f"__fl_length({listed}, {4 if name == 'wide_length' else 1})"

    def _printed(self, numbers: list[int]) -> str:
        """Formats a second time, into nothing, unless that is bound to fault."""
        texts = [each.text for each in self.arguments]
        form = texts[numbers[0] - 1]
        count = f"__builtin_snprintf(0, 0, {', '.join(texts[numbers[0] - 1 :])})"
        if numbers[1:]:
            count = (
                f"({{ __builtin_va_list __fl_list; __builtin_va_copy(__fl_list, "
                f"{texts[numbers[1] - 1]}); int __fl_n = __builtin_vsnprintf(0, 0, {form}, "
                "__fl_list); __builtin_va_end(__fl_list); __fl_n; })"
            )
        return f"(__fl_all_usual() ? (__fl_word){count} : 0)"


def _mode(access: str, argument: int) -> int:
    return ACCESS_LABELS[access] + argument * ARGUMENT_UNIT


def _needs_texts(description: Description) -> bool:
    """Whether it has a format, whose arguments differ from call to call."""
    sizes = (
        part for each in description.effects for size in each.arguments for part in ast.walk(size)
    )
    is_printed = any(isinstance(part, ast.Name) and part.id == "printed" for part in sizes)
    return is_printed or description.has("prints", "scans")
