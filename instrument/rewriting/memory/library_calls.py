"""Code that tells the recorder what a call of a described library function does to memory."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ....frontend import tree
from ....frontend.types import Integer, Pointer, decayed
from ....model.library import EFFECTS, Description, Effect, parameter_number, parse_description
from ....model.plan import Attribute
from ....store.journal import words
from ..events.available import Available, available
from ..events.context import RewriteContext
from ..events.hook_sites import BUFFER, HookSite
from ..events.slow_path import RANGE_NAMES, SlowPath
from ..events.values import Value
from ..frame.body import Body
from ..frame.variables import FRAME_NUMBER, FRESH, HOLDS_POINTERS, UNWRITTEN

_RANGES = {"reads": "read", "outputs": "output", "writes": "write"}
_ALLOCATING = ("allocates", "allocates_unwritten", "allocates_at")
_RESERVED_NAMES = ("mem", "str", "malloc", "calloc", "realloc", "free", "printf", "sprintf")
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}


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
    description = cache(parse_description)(line)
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
        EFFECTS[each.name].startswith("p") and each.name != "returns"
        for each in description.effects
    ):
        facts |= available({*RANGE_NAMES, "reads", "writes"}, rival="none")
    if description.has(*_ALLOCATING):
        facts |= available(("allocation_size", "fate"), _allocates=1)
    return facts | available((), _releases=1) if description.has("frees") else facts


class LibraryCall:
    """`all` names an array of the arguments as `struct __fl_pointer`; `texts` are the arguments."""

    def __init__(
        self, body: Body, site: HookSite, all_: str, texts: Sequence[str], result: str
    ) -> None:
        self.body, self.site, self.all, self.texts, self.result = (
            body,
            site,
            all_,
            texts,
            result,
        )
        self.before: list[str] = []
        self.after: list[str] = []
        self.ready: dict[Attribute, Value] = {}
        self.done: dict[Attribute, Value] = {}
        self.provenance: str | None = None
        #: The arguments that the description accounts for, from 1.
        self.described: set[int] = set()
        self._sizes: dict[str, str] = {}
        self._late = False

    def apply(self, description: Description) -> SlowPath:
        for effect in description.effects:
            shape = zip(effect.arguments, EFFECTS[effect.name].lower(), strict=False)
            self.described.update(parameter_number(each) for each, kind in shape if kind == "p")
            self._apply(effect)
        if description.has("writes", "appends", "copies", "prints", "scans", "writes_text"):
            settle = self.after.pop() if self._late else ""
            self.after.insert(0, f"{settle}if (__fl_undoing) __fl_undo();")
        self.before.insert(0, f"__fl_begin_ranges({BUFFER});")
        return SlowPath("", names=RANGE_NAMES, late=self._late, needed=False)

    def _apply(self, effect: Effect) -> None:
        name, arguments = effect.name, effect.arguments
        first = parameter_number(arguments[0]) if arguments else 0
        if name in _RANGES:
            size = self._range(_RANGES[name], first, self._size(arguments[1]))
            if name == "writes":
                self._wrote(first, self._size(arguments[2], late=True) if arguments[2:] else size)
        elif name == "appends":
            held = self._named(f"__fl_length({self._at(first)}, ~0ul, 1)")
            self._range("read", first, f"{held} + 1")
            size = self._range("write", first, self._size(arguments[1]), held)
            self._wrote(first, f"{held} + {size}")
        elif name == "copies":
            source, size = parameter_number(arguments[1]), self._size(arguments[2])
            self._range("write", first, size)
            self._range("copy", source, size)
            self.after.append(f"__fl_copied({self._value(first)}, {self._value(source)}, {size});")
            self.done[Attribute("writes", first)] = Value(size, "unsigned")
        elif name == "apart":
            self.before.append(f"__fl_apart({BUFFER}, {first});")
        elif name == "returns":
            self._give_provenance(f"{self.all}[{first - 1}].provenance")
        elif name in ("prints", "scans", "writes_text"):
            self._format(name, first)
        elif name == "unmaps":
            self.after.append("__fl_forget_mappings();")
        elif name == "exits":
            self.before.append(f"__fl_find_leaks({BUFFER});" * self.body.context.follows_leaks)
        else:
            self._lifetime(effect, first)

    def _format(self, name: str, first: int) -> None:
        if name == "writes_text":
            self.before.append(f"__fl_await_text({BUFFER}, {self._at(first)}, {first});")
            self.after.append(f"__fl_settle({self.result} != 0);")
        else:
            self.before.append(
                f"__fl_{name}({BUFFER}, {self.all}, {first - 1}, {len(self.texts)});"
            )
            self.described.update(range(first, len(self.texts) + 1))
            self.after += [f"__fl_settle({self.result});"] * (name == "scans")
        self._late |= name != "prints"

    def _lifetime(self, effect: Effect, first: int) -> None:
        context, site = self.body.context, self.site
        # Where a rule wants these facts the call is always an event; else they are not logged.
        wanted = (
            context.demands.names & {"released_by"}
            if effect.name == "frees"
            else (
                "allocated_by" in context.demands.names
                or site.wants_any(("fate", "allocation_size"))
            )
        )
        node = "0"
        if wanted and site.demand:
            word = context.later(lambda: site.constant(words.VALUE, 0))
            node = f"(__fl_frame.base - __fl_unit.first_site + {word})"
        if effect.name == "frees":
            value, mode = self._value(first), f"__fl_access_free + {first} * __fl_argument_unit"
            self.before.append(
                f"if ({value}) __fl_range({BUFFER}, {mode}, {self._at(first)}, 0, 0);"
            )
            if node != "0":
                tag = self._named(f"__fl_tag_of({value})")
                self.after.append(
                    f"if (__fl_tag_of({value}) != {tag}) __fl_released({BUFFER}, {node}, {tag});"
                )
        elif effect.name == "allocates_on_stack":
            variables = self.body.variables
            variables.has_objects = True
            self.provenance = variables.temporary("struct __fl_provenance")
            flags = FRESH + HOLDS_POINTERS + UNWRITTEN * context.follows_unset
            self.after.append(
                f"{self.provenance} = __fl_bounds(0, 0, 0); "
                f"__fl_declare({BUFFER}, &{self.provenance}, "
                f"{FRAME_NUMBER}, {site.site_number()}, (__fl_word){self.result}, "
                f"{self._size(effect.arguments[0])}, {flags});"
            )
        else:
            block = f"*(__fl_word *){self._value(first)}" if first else f"(__fl_word){self.result}"
            content = context.follows_unset * (1 + (effect.name == "allocates_unwritten"))
            self.after.append(f"__fl_allocated({BUFFER}, {node}, {block}, {content});")
            if effect.arguments[1:]:
                filled = self._size(effect.arguments[1], late=True)
                self.after.append(f"if ((long)({filled}) > 0) __fl_wrote({block}, {filled});")

    def _give_provenance(self, provenance: str) -> None:
        self.provenance = self.body.variables.temporary("struct __fl_provenance")
        self.after.append(f"{self.provenance} = {provenance};")

    def _range(self, mode: str, number: int, size: str, skip: str = "0") -> str:
        word = f"__fl_access_{mode} + {number} * __fl_argument_unit"
        self.before.append(f"__fl_range({BUFFER}, {word}, {self._at(number)}, {skip}, {size});")
        if mode != "write":
            self.ready[Attribute("reads", number)] = Value(f"({size})", "unsigned")
        return size

    def _wrote(self, number: int, size: str) -> None:
        written = self.body.context.fresh_name()
        self.after.append(
            f"long {written} = (long)({size}) > 0 ? (long)({size}) : 0; "
            f"__fl_wrote({self._value(number)}, {written});"
        )
        self.done[Attribute("writes", number)] = Value(written)

    def _at(self, number: int) -> str:
        return f"&{self.all}[{number - 1}]"

    def _value(self, number: int) -> str:
        return f"{self.all}[{number - 1}].value" if number else f"(__fl_word){self.result}"

    def _named(self, code: str) -> str:
        if code not in self._sizes:
            self._sizes[code] = self.body.context.fresh_name()
            self.before.append(f"__fl_word {self._sizes[code]} = {code};")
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
                return self._value(parameter_number(node))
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
        listed = ", ".join([*map(self._at, numbers[:pointers]), limit])
        if name == "compared":
            return f"__fl_compared({listed})"
        return f"__fl_length({listed}, {4 if name == 'wide_length' else 1})"

    def _printed(self, numbers: list[int]) -> str:
        """Formats a second time, into nothing, unless that is bound to fault."""
        form = self.texts[numbers[0] - 1]
        count = f"__builtin_snprintf(0, 0, {', '.join(self.texts[numbers[0] - 1 :])})"
        if numbers[1:]:
            count = (
                f"({{ __builtin_va_list __fl_list; __builtin_va_copy(__fl_list, "
                f"{self.texts[numbers[1] - 1]}); int __fl_n = __builtin_vsnprintf(0, 0, {form}, "
                "__fl_list); __builtin_va_end(__fl_list); __fl_n; })"
            )
        return f"(__fl_all_usual({BUFFER}) ? (__fl_word){count} : 0)"
