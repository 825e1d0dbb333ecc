"""Code that tells the recorder what a call of a described library function does to memory."""

from __future__ import annotations

import ast
from collections.abc import Sequence

from ....frontend import tree
from ....frontend.types import Integer, Pointer
from ....model.library import EFFECTS, Description, Effect, parameter_number
from ....model.plan import Attribute
from ....store.fields import Field
from ..events import assembly, contents
from ..events.available import Available, available
from ..events.context import RewriteContext
from ..events.hook_sites import HookSite
from ..events.slow_path import RANGE_NAMES, SlowPath, slow_path_for
from ..events.values import Value, flag
from ..frame.body import Body
from ..frame.variables import FRAME_NUMBER, FRESH, HOLDS_POINTERS, UNWRITTEN
from ..observations.purity import names_pure_function
from ..threads import ranges as racing
from .accesses import ACCESS_LABELS, ARGUMENT_UNIT, IGNORES_UNSET, UNSHARED
from .descriptions import stream_argument
from .formats import kind_letters, may_allocate
from .library_sizes import Argument, Sizes

_READ, _WRITE, _OUTPUT = (ACCESS_LABELS[each] for each in ("read", "write", "output"))
_OF_STRING = 1 << 24
_EBADF = 9

_RANGES = {
    "reads": _READ,
    "outputs": _OUTPUT,
    "inspects": _READ + IGNORES_UNSET + UNSHARED,
    "writes": _WRITE,
    "keeps": _WRITE + UNSHARED,
}
_FORMATS = ("prints", "prints_wide", "scans", "scans_wide")
_TEXTS = ("writes_text", "writes_wide_text")
_ALLOCATING = ("maps", *(name for name in EFFECTS if "allocates" in name and "stack" not in name))
WRITING = ("writes", "keeps", "appends", "appends_wide", "copies", "scatters", *_TEXTS)
_OF_NUMBERS = ("uses", "replaces", "classifies")
#: These leave open what is done through a pointer, so it counts as given to unknown code.
_VAGUE = ("keeps", "takes", "ignores")
_WITHOUT_RANGES = ("returns", "ignores", "maps", *_OF_NUMBERS)


def available_at(context: RewriteContext, description: Description, node: tree.Call) -> Available:
    facts = available(())
    if any(
        EFFECTS[each.name].startswith(("p", "a")) and each.name not in _WITHOUT_RANGES
        for each in description.effects
    ):
        facts |= available({*RANGE_NAMES, "reads", "writes"})
    if description.has(*_ALLOCATING) or _scans_blocks(context, description, node):
        facts |= available(("allocation_size", "fate", "_named"), _allocates=1)
    if description.has("uses"):
        facts |= available(("descriptor", "descriptor_open"))
    if description.has("opens_at", "replaces"):
        facts |= available(("new_descriptor",))
    if description.has("classifies"):
        facts |= available(("character",))
    if not description.is_derived and (stream := stream_argument(node)):
        facts |= available((), stream_argument=stream)
    return facts | available(("_named",), _releases=1) if description.has("frees") else facts


class LibraryCall:
    """What comes `before` the call is a function that the unit's calls share, if it can be."""

    def __init__(
        self,
        body: Body,
        site: HookSite,
        node: tree.Call,
        arguments: Sequence[Argument],
        result: str,
    ) -> None:
        self.body, self.site, self.node = body, site, node
        self.arguments, self.result = arguments, result
        self.before = self.after = self.last = ""
        self.ready: dict[Attribute, Value] = {}
        self.done: dict[Attribute, Value] = {}
        self.provenance: str | None = None
        self.slow_path: SlowPath | None = None
        #: The arguments that the description accounts for, from 1.
        self.described: set[int] = set()
        self._sizes = Sizes(body, node, arguments, result)
        self._ranges = self._sizes.statements
        self._shadows: list[str] = []
        self._filled: list[str] = []
        self._optional: frozenset[int] = frozenset()
        self._settling = self._shortcut = self._sorting = ""
        self._through_pointer = self._logs_bytes = False

    def apply(self, description: Description, through_pointer: bool) -> None:
        sizes, effects = self._sizes, description.effects
        self._through_pointer, self._optional = through_pointer, description.optional
        self._logs_bytes = contents.are_wanted(self.site) and not description.is_derived
        # The arguments of a format differ from call to call.
        has_format = description.has(*_FORMATS) or "printed" in description.names
        sizes.is_shared = not (self.site.wants_any(("reads", "writes")) or has_format)
        for effect in effects:
            shape = zip(effect.arguments, EFFECTS[effect.name].lower(), strict=False)
            if effect.name != "needs":
                self.described.update(parameter_number(a) for a, kind in shape if kind != "n")
            self._apply(effect)
        self.described -= {parameter_number(e.arguments[0]) for e in effects if e.name in _VAGUE}
        if description.has(*WRITING, *_FORMATS):
            self.after = f"{self._settling}{assembly.undo()}{self.after}"
        if _scans_blocks(self.body.context, description, self.node):
            content = int(self.body.context.follows_unset)
            self.last += f"__fl_scanned_blocks({self._allocation_history()}, {content});"
        if used := [parameter_number(e.arguments[0]) for e in effects if e.name == "uses"]:
            self._descriptors(used)
        names = [each.name for each in effects]
        is_copy = names[:1] == ["copies"] and {*names[1:]} <= {"apart", "returns", "needs"}
        if sizes.is_shared and is_copy and isinstance(effects[0].arguments[2], ast.Name):
            to, source, size = effects[0].arguments
            passed = f"{sizes.pointer(to)}, {sizes.pointer(source)}, {sizes.size(size)}"
            self._shortcut = f"if (__fl_copy_quickly(__fl_entry, {passed})) return; "
        if self._ranges:
            self._check_ranges()
        if self._ranges and self._logs_bytes:
            self.before += contents.of_reads(self.site, description.has("sorts"))
            self.last += contents.of_settled_writes(self.site) if self._settling else ""

    def _check_ranges(self) -> None:
        self.slow_path = slow_path_for(self.site, "ranges")
        self.slow_path.late = bool(self._settling or self._sorting or self._filled)
        entry, parameters = self.slow_path.entry.address, self._sizes.parameters
        self.after += "".join(f"__fl_touch({entry}, {each});" for each in self._filled)
        self.after += f"__fl_sorted({entry}, {self._sorting});" if self._sorting else ""
        code = f"{''.join(self._ranges)}__fl_end_ranges();{''.join(self._shadows)}"
        if not self._sizes.is_shared:
            self.before += f"__fl_begin_ranges({entry});{code}"
            return
        declared = "".join(f", __fl_word {name}" for name in parameters)
        function = self.body.context.helper(
            f"static __attribute__((__noinline__)) void @(const void *__fl_entry{declared}) "
            f"{{ {self._shortcut}__fl_begin_ranges(__fl_entry); {code} }}"
        )
        self.before += f"{function}({', '.join([entry, *parameters.values()])});"

    def _apply(self, effect: Effect) -> None:
        name, arguments, sizes = effect.name, effect.arguments, self._sizes
        first = parameter_number(arguments[0]) if arguments else 0
        if name in _RANGES:
            self._plain_range(effect)
        elif name.startswith("appends"):
            width = 4 if name == "appends_wide" else 1
            pointer = sizes.pointer(arguments[0])
            held = sizes.named(f"{width} * __fl_length({pointer}, ~0ul, {width})")
            self._range(_READ + _OF_STRING, arguments[0], f"{held} + {width}")
            size = sizes.size(arguments[1])
            self._range(_WRITE, arguments[0], size, f" + {held}")
            self._writes(arguments[0], f"{held} + {size}")
        elif name == "copies":
            to, source, size = arguments[0], arguments[1], sizes.size(arguments[2])
            self._range(_WRITE, to, size)
            self._range(ACCESS_LABELS["copy"], source, size)
            self._shadows.append(
                f"__fl_copied({sizes.address(to)}, {sizes.address(source)}, {size});"
            )
            self._note(self.done, "writes", to, size)
        elif name == "returns":
            self.provenance = self.arguments[first - 1].provenance
        elif name in _FORMATS:
            self._format(effect)
        elif name in _TEXTS:
            self._text(effect)
        elif name in ("maps", "unmaps"):
            self._mapping(effect)
        elif name == "exits":
            self.before += "__fl_find_leaks();" * self.body.context.follows_leaks
        elif name == "frees" or name.startswith("allocates"):
            self._lifetime(effect, first)
        elif name in (*_OF_NUMBERS, "opens_at"):
            self._numbers(effect, first)
        elif name == "sorts":
            self._sorts(arguments)
        elif name != "ignores":
            self._ranges.append(self._examination(effect, first))

    def _plain_range(self, effect: Effect) -> None:
        place, measure, *filled = effect.arguments
        mode, size = _RANGES[effect.name], self._sizes.size(measure)
        names = (part.id for part in ast.walk(measure) if isinstance(part, ast.Name))
        if mode == _READ and any("length" in each or "compared" in each for each in names):
            mode += _OF_STRING
        if present := self._presence(place):
            size = f"({present} ? {size} : 0)"
        self._range(racing.mode_of(mode, self.site.entry.source_text, effect), place, size)
        if filled:
            self._will_write(place, filled[0])
        elif mode == _WRITE:
            self._writes(place, size)

    def _examination(self, effect: Effect, first: int) -> str:
        """For the effects that the recorder has a function for."""
        name, arguments, sizes = effect.name, effect.arguments, self._sizes
        if name == "apart":
            return f"__fl_apart({first});"
        if name == "compares":
            return f"__fl_compares({sizes.size(arguments[2])});"
        if name == "needs":
            labels = "__fl_argument_needed_pointer, __fl_argument_given_null"
            return f"if (!{sizes.value(first)}) __fl_mismatch({first}, {labels});"
        pointer = sizes.pointer(arguments[0])
        if name == "takes":
            return f"__fl_takes({_mode(_RANGES['inspects'], first)}, {pointer});"
        if name == "reads_strings":
            code = f"__fl_strings({_mode(_READ, first)}, {pointer});"
            return f"if ({self._presence(arguments[0]) or 1}) {code}"
        if name == "scatters":
            late = (sizes.size(each, late=True) for each in arguments[1:])
            self.after += f"__fl_scattered({sizes.address(arguments[0], True)}, {', '.join(late)});"
        mode = _mode(_WRITE + UNSHARED if name == "scatters" else _OUTPUT, first)
        return f"__fl_vectors({mode}, {pointer}, {sizes.size(arguments[1])});"

    def _format(self, effect: Effect) -> None:
        first, *rest = map(parameter_number, effect.arguments)
        name, _, wide = effect.name.partition("_")
        listed = "".join(f"{{{each.value}, {each.provenance}}}," for each in self.arguments)
        self._ranges.append(
            f"if ({self._presence(effect.arguments[0]) or 1}) "
            f"{{ const struct __fl_pointer __fl_all[] = {{{listed}}}; "
            f'__fl_{name}(__fl_all, "{kind_letters(self.node)}", {first - 1}, '
            f"{rest[0] - 1 if rest else 0}, {4 if wide else 1}); }}"
        )
        self.described.update(range(first, len(self.arguments) + 1))
        if name == "scans":
            self._settling = f"__fl_settle({self.result});"

    def _text(self, effect: Effect) -> None:
        """With a limit, a call that fails may have written too."""
        place, *most = effect.arguments
        limit = self._sizes.size(most[0]) if most else "~0ul"
        self._ranges.append(
            f"if ({self._presence(place) or 1}) __fl_await_text({self._sizes.pointer(place)}, "
            f"{parameter_number(place)}, {limit}, {4 if 'wide' in effect.name else 1});"
        )
        fails_with_null = isinstance(self.node.type, Pointer)
        self._settling = f"__fl_settle({f'{self.result} != 0' if fails_with_null else 1});"

    def _sorts(self, arguments: tuple[ast.expr, ...]) -> None:
        order, context = parameter_number(arguments[3]), self.body.context
        is_asked = self.site.wants_any(("argument_needed", "argument_given"))
        if is_asked and names_pure_function(context, self.node.arguments[order - 1]):
            values = [self._sizes.size(each, late=True) for each in arguments]
            values[3] = f"(__fl_word)({self.arguments[order - 1].text})"
            self._sorting = ", ".join([str(order), *values, "0"][:6])

    def _numbers(self, effect: Effect, first: int) -> None:
        number = f"(long)(int){self._sizes.value(first, late=True)}"
        made: list[str] = []
        if effect.name == "classifies":
            self.ready[Attribute("character")] = Value(number)
        elif effect.name == "opens_at":
            places = (self._sizes.address(each, late=True) for each in effect.arguments)
            made = [f"(long)({self.result} ? -1 : *(int *){each})" for each in places]
        elif effect.name == "replaces" and self.site.wants_any(("new_descriptor",)):
            was_open = self.body.variables.temporary()
            self.before += f"{was_open} = __fl_is_open({number});"
            made = [f"(long)({was_open} ? -1 : {self.result})"]
        for index, code in zip((1, 2), [*made, "-1l"], strict=False) if made else ():
            self.done[Attribute("new_descriptor", index)] = Value(code)

    def _descriptors(self, used: list[int]) -> None:
        """The system says EBADF of one that is open the wrong way too, so it is asked again."""
        numbers = [f"(long)(int){self._sizes.value(each, late=True)}" for each in used]
        refused = f"*__fl_errno() == {_EBADF}"
        if isinstance(self.node.type, Integer):
            refused = f"(({self.result} == -1 && {refused}) || {self.result} == {_EBADF})"
        elif isinstance(self.node.type, Pointer):
            refused = f"((__fl_word){self.result} + 1 < 2 && {refused})"
        # AT_FDCWD is no descriptor.
        closed = [f"({each} != -100 && !__fl_is_open({each}))" for each in numbers]
        which = numbers[0]
        if numbers[1:]:
            which = f"({refused} && !{closed[0]} && {closed[1]} ? {numbers[1]} : {which})"
        self.done[Attribute("descriptor")] = Value(which)
        self.done[Attribute("descriptor_open")] = flag(f"(!({refused} && ({'||'.join(closed)})))")

    def _mapping(self, effect: Effect) -> None:
        listed = ", ".join(self._sizes.size(each, late=True) for each in effect.arguments)
        if effect.name == "unmaps":
            self.before += f"__fl_unmapping({listed});" if effect.arguments[1:] else ""
            self.after += "__fl_forget_mappings();"
            return
        self.provenance = self.body.variables.temporary()
        history, start = self._allocation_history(), self._sizes.value(0)
        self.last += f"{self.provenance} = __fl_mapped({history}, {start}, {listed});"

    def _history(self, is_wanted: bool) -> str:
        """As recorder/memory/histories.c takes it."""
        context = self.body.context
        if not (is_wanted and self.site.demand and self._through_pointer):
            return str(int(is_wanted and bool(self.site.demand)))
        field = context.field(Field("_target", 0, "unsigned"))
        return f"__fl_unit.first_site + __fl_unit.sites + {field}"

    def _allocation_history(self) -> str:
        is_wanted = "allocated_by" in self.body.context.demands.names
        return self._history(is_wanted or self.site.wants_any(("fate", "allocation_size")))

    def _lifetime(self, effect: Effect, first: int) -> None:
        context, site, variables = self.body.context, self.site, self.body.variables
        sizes = self._sizes
        if effect.name == "frees":
            mode = _mode(ACCESS_LABELS["free"], first)
            self._ranges.append(f"__fl_range({mode}, {sizes.pointer(effect.arguments[0])}, 0);")
            if (history := self._history("released_by" in context.demands.names)) != "0":
                block = variables.temporary()
                self.before += f"{block} = __fl_live_block({sizes.value(first, late=True)});"
                self.last += f"__fl_released({history}, {block});"
        elif effect.name == "allocates_on_stack":
            variables.has_objects = True
            self.provenance = variables.temporary()
            flags = FRESH + HOLDS_POINTERS + UNWRITTEN * context.follows_unset
            self.after += (
                f"{self.provenance} = __fl_declare(0, {FRAME_NUMBER}, {site.site_number()}, "
                f"(__fl_word){self.result}, {sizes.size(effect.arguments[0], True)}, {flags});"
            ) + contents.of_object(site, self.provenance)
        else:
            self._allocation(effect)

    def _allocation(self, effect: Effect) -> None:
        sizes, history = self._sizes, self._allocation_history()
        content = self.body.context.follows_unset * (1 + ("unwritten" in effect.name))
        block = sizes.value(0)
        if effect.arguments:
            block = f"__fl_fetch({sizes.address(effect.arguments[0], late=True)}, 0, 8)"
        elif not self._through_pointer:
            self.provenance = self.body.variables.temporary()
            self.last += f"{self.provenance} = "
        if effect.name == "allocates_unwritten_at":
            self.last += f"if (!{self.result}) "
        self.last += f"__fl_allocated({history}, {block}, {content});"
        size = sizes.size(effect.arguments[1], late=True) if effect.arguments[1:] else None
        if effect.name == "allocates_each":
            at = self.body.variables.temporary()
            self.last += (
                f"for ({at} = 0; (long){at} < (long)({size}); {at}++) "
                f"__fl_allocated({history}, ((__fl_word *){block})[{at}], {content});"
            )
        elif size:
            self.last += f"if ((long)({size}) > 0) __fl_wrote({block}, {size});"
        if self._logs_bytes:
            filled = "0" if "unwritten" in effect.name else size or "~0ul"
            self.last += contents.of_block(self.site, block, filled)

    def _presence(self, place: ast.expr, late: bool = False) -> str:
        """A test that the address is there, if it need not be. A stored one never need be."""
        while isinstance(place, ast.BinOp):
            place = place.left
        is_optional = isinstance(place, ast.Call) or parameter_number(place) in self._optional
        return self._sizes.address(place, late) if is_optional else ""

    def _range(self, mode: int, place: ast.expr, size: str, skip: str = "") -> None:
        pointer = f"{self._sizes.address(place)}{skip}, {self._sizes.provenance(place)}"
        self._ranges.append(
            f"__fl_range({_mode(mode, parameter_number(place))}, {pointer}, {size});"
        )
        if mode % racing.MAY_STOP_EARLY != _WRITE:
            self._note(self.ready, "reads", place, f"({size})")

    def _note(self, values: dict[Attribute, Value], name: str, place: ast.expr, size: str) -> None:
        if not self._sizes.is_shared and isinstance(place, ast.Name):
            values[Attribute(name, parameter_number(place))] = Value(size, "unsigned")
            if name == "writes" and self._logs_bytes:
                address = self._sizes.address(place, late=True)
                self.after += contents.of_write(self.site, parameter_number(place), address, size)

    def _writes(self, place: ast.expr, size: str) -> None:
        written = f"((long)({size}) > 0 ? {size} : 0)"
        self._shadows.append(f"__fl_wrote({self._sizes.address(place)}, {written});")
        self._note(self.done, "writes", place, written)

    def _will_write(self, place: ast.expr, filled: ast.expr) -> None:
        if getattr(filled, "value", None) == 0 and not isinstance(place, ast.Name):
            return
        written, size = self.body.variables.temporary(), self._sizes.size(filled, late=True)
        self.after += (
            f"{written} = {self._presence(place, late=True) or 1} ? {size} : 0; "
            f"if ((long){written} < 0) {written} = 0; "
            f"__fl_wrote({self._sizes.address(place, late=True)}, {written});"
        )
        is_seen = isinstance(place, ast.Name) and getattr(filled, "value", None) != 0
        if is_seen and self.body.context.follows_races:
            number = parameter_number(place)
            given = self.arguments[number - 1]
            self._filled += [
                f"{_mode(_WRITE, number)}, {given.value}, {given.provenance}, {written}"
            ]
        self._note(self.done, "writes", place, written)


def _mode(access: int, argument: int) -> int:
    return access + argument * ARGUMENT_UNIT


def _scans_blocks(context: RewriteContext, description: Description, node: tree.Call) -> bool:
    formats = (each.arguments[0] for each in description.effects if each.name.startswith("scans"))
    return any(may_allocate(context, node.arguments[parameter_number(f) - 1]) for f in formats)
