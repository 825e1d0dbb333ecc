"""How provenance crosses a call: handed to an instrumented callee, or given up to others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....frontend import tree
from ....frontend.types import Array, CType, Function, Integer, Pointer, Record, Void, decayed
from ....model.library import Description, parse_description
from ....model.plan import Attribute
from ..events.context import one_line
from ..events.hook_sites import BUFFER, HookSite
from ..events.slow_path import RANGE_NAMES, SlowPath
from ..events.values import Value
from ..frame import special_functions as special
from ..frame.body import Body, Piece
from ..frame.variables import FRAME_NUMBER, NO_PROVENANCE, holds_pointers, is_data_pointer
from .accesses import Access, provenance_of
from .library_calls import LibraryCall

#: As `arguments` in `struct __fl_buffer`.
_ARGUMENT_SLOTS = 16


@dataclass
class Crossing:
    """Code for just before and just after a call, and what it learns."""

    before: str = ""
    after: str = ""
    provenance: str | None = None
    slow_path: SlowPath | None = None
    ready: dict[Attribute, Value] = field(default_factory=dict)
    done: dict[Attribute, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class Callee:
    """Exactly one of `symbol` and `pointer` is there."""

    signature: Function | None
    symbol: tree.Symbol | None = None
    pointer: str | None = None


def needs_arguments(body: Body, node: tree.Call) -> bool:
    pointers = (is_data_pointer(decayed(each.type)) for each in node.arguments)
    return body.context.follows_memory and any(pointers)


def stands_for(node: tree.Call) -> Description | None:
    """The allocator function that a call through a pointer may well reach."""
    types = [decayed(each.type) for each in node.arguments]
    if len(types) == 1 and isinstance(node.type, Void) and is_data_pointer(types[0]):
        return parse_description("free(block): frees(block)")
    if len(types) == 1 and is_data_pointer(node.type) and isinstance(types[0], Integer):
        return parse_description("malloc(n): allocates_unwritten()")
    return None


def crossing(
    body: Body,
    site: HookSite,
    node: tree.Call,
    callee: Callee,
    description: Description | None,
    arguments: Sequence[tuple[Piece, str]],
    result: str,
) -> Crossing:
    """Each argument comes with a text for it that has no side effects."""
    context = body.context
    if not context.follows_memory:
        return Crossing()
    made, described = Crossing(), set[int]()
    all_ = context.fresh_name()
    array = f"struct __fl_pointer {all_}[{len(arguments) or 1}];" + "".join(
        _saved(f"{all_}[{index}]", piece, text) for index, (piece, text) in enumerate(arguments)
    )
    if description:
        call = LibraryCall(body, site, all_, [one_line(text) for _, text in arguments], result)
        slow_path = call.apply(description)
        before, after = array + "".join(call.before), "".join(call.after)
        made = Crossing(before, after, call.provenance, slow_path, call.ready, call.done)
        described = call.described if callee.symbol else set()
    if callee.pointer:
        made = _through_pointer(made, callee.pointer, description)
    follows = "0" if description and callee.symbol else _follows_pointers(body, callee)
    handing, escaping = "", ""
    parameters = (callee.signature.parameters if callee.signature else None) or ()
    for index, (piece, text) in enumerate(arguments):
        ctype = decayed(piece.node.type)
        if not is_data_pointer(ctype) or piece.node.constant:
            continue
        is_variadic = bool(parameters) and index >= len(parameters)
        if callee.symbol and special.THREAD_ARGUMENTS.get(callee.symbol.name) == index:
            made.before += _saved(f"{BUFFER}->arguments[{index}]", piece, text)
            continue
        if index < _ARGUMENT_SLOTS and not is_variadic:
            handing += _saved(f"{BUFFER}->arguments[{index}]", piece, text)
        if index + 1 not in described:
            escaping += escape(piece, text, parameters[index] if index < len(parameters) else ctype)
    if handing or escaping:
        made.before += f"if ({follows}) {{ {handing} }} else {{ {escaping} }}"
    if is_data_pointer(node.type) and not made.provenance:
        made.provenance = body.variables.temporary("struct __fl_provenance")
        value = f"(__fl_word)(void *){result}"
        returned = f"__fl_load(&{BUFFER}->result, {value})"
        made.after += f"{made.provenance} = {follows} ? {returned} : __fl_guess({value});"
    if callee.symbol:
        made.after = _after_jump(body, site, callee.symbol.name) + made.after
        made.before += "__fl_expect_coroutines();" * (callee.symbol.name == "makecontext")
    return made


def escape(piece: Piece, text: str, parameter: CType) -> str:
    """Code for a pointer that goes to code that we cannot see."""
    target = getattr(decayed(piece.node.type), "target", None)
    declared = parameter.target if isinstance(parameter, Pointer) else target
    if target is None or declared is None or isinstance(piece.node, tree.String):
        return ""
    is_stream = isinstance(target, Record) and target.members.tag == "_IO_FILE"
    deep = holds_pointers(target) or isinstance(target, Void)
    if is_stream or ("const" in declared.qualifiers and not holds_pointers(target)):
        return ""
    saving = _saved("__fl_item", piece, text)
    return f"{{ struct __fl_pointer __fl_item; {saving}__fl_escape(&__fl_item, {int(deep)}); }}"


def _saved(slot: str, piece: Piece, text: str) -> str:
    ctype, text = decayed(piece.node.type), one_line(text)
    if is_data_pointer(ctype):
        return f"__fl_save(&{slot}, (__fl_word)(void *)({text}), {provenance_of(piece, text)});"
    number = f"(__fl_word)({text})" if isinstance(ctype, Integer) else "0"
    return f"__fl_save(&{slot}, {number}, {NO_PROVENANCE});"


def _through_pointer(made: Crossing, pointer: str, description: Description | None) -> Crossing:
    """The pointer itself is examined, unless it reaches the allocator."""
    target = f"struct __fl_pointer __fl_target = {{(__fl_word){pointer}, {{0, 0, 0}}}};"
    call = f"__fl_range({BUFFER}, __fl_access_call, &__fl_target, 0, 0);"
    own = f"{{ {target} __fl_begin_ranges({BUFFER}); {call} }}"
    slow_path = SlowPath("", names=RANGE_NAMES, needed=False)
    if description is None:
        return Crossing(own, slow_path=slow_path)
    reaches = f"(__fl_word){pointer} == (__fl_word)__fl_{description.name}_function"
    # Variables that the code declares are needed after the call, so it cannot go in a block.
    before = f"{made.before}if (!({reaches})) {own}"
    return Crossing(before, f"if ({reaches}) {{ {made.after} }}", None, slow_path)


def _follows_pointers(body: Body, callee: Callee) -> str:
    """A C test for whether the callee takes and returns provenance."""
    context, symbol = body.context, callee.symbol
    if symbol in context.definitions or (
        symbol and not symbol.file_scope and symbol.storage != "extern"
    ):
        return context.later(lambda: str(int(symbol not in context.left_alone)))
    if symbol and (symbol.system or symbol.name.startswith("__") or symbol.attributes & {"inline"}):
        return "0"
    # alloca has no address, whoever declares it.
    if symbol and (symbol.implicit or symbol.storage == "static" or symbol.name == "alloca"):
        return "0"
    address = symbol.name if symbol else callee.pointer
    return f"__fl_function_at((const void *){address})->follows_pointers"


def _after_jump(body: Body, site: HookSite, name: str) -> str:
    """The frames and operands that a longjmp skipped have ended."""
    if name not in special.JUMP_TARGETS or "context" in name:
        return ""
    body.variables.has_objects = True
    frames = f"__fl_end_frames({BUFFER}, {FRAME_NUMBER} + 1);"
    return f"{frames}__fl_drop_groups({BUFFER}, {site.absolute(0)});"


def receiving(body: Body) -> str:
    """A function's first code: its parameters become objects, or get their provenance."""
    code = []
    function = body.function
    for index, symbol in enumerate(function.parameters):
        variable = body.variables.add(symbol, _offset_of(body, symbol), initialized=True)
        provenance = None
        if body.context.follows_memory and is_data_pointer(symbol.type) and symbol.name:
            provenance = f"__fl_guess((__fl_word)(void *){symbol.name})"
            if index < _ARGUMENT_SLOTS:
                provenance = (
                    f"__fl_take(&{BUFFER}->arguments[{index}], (__fl_word)(void *){symbol.name})"
                )
        if variable is None:
            continue
        code.append(body.variables.declaring(symbol, initialized=True))
        if provenance and not isinstance(symbol.type, Array):
            name = tree.Name(0, 0, symbol, type=symbol.type, lvalue=True)
            taken = body.variables.temporary("struct __fl_provenance")
            address, size = f"(__fl_word)&{symbol.name}", f"sizeof({symbol.name})"
            source = Piece(name, None, symbol.name, provenance=taken)
            code += [
                f"{taken} = {provenance};",
                Access(body, name, "write").stored(address, size, symbol.name, source),
            ]
    return "".join(code)


def returning(body: Body, piece: Piece, value: str) -> str:
    pointers = all(map(is_data_pointer, (body.function.type.result, decayed(piece.node.type))))
    if not (body.context.follows_memory and pointers):
        return ""
    return _saved(f"{BUFFER}->result", piece, value)


def _offset_of(body: Body, symbol: tree.Symbol) -> int:
    function = body.function
    found = body.context.unit.text.rfind(symbol.name, function.name_start, function.body.start)
    return max(found, function.name_start)
