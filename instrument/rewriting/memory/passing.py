"""How provenance crosses a call: handed to an instrumented callee, or given up to others."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....frontend import tree
from ....frontend.types import CType, Function, Integer, Pointer, Record, Void, decayed
from ....model.library import Description, parse_description
from ....model.plan import Attribute
from ..events import assembly
from ..events.assembly import ARGUMENT_SLOTS, as_word
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.slow_path import SlowPath, examination_of, slow_path_for
from ..events.values import Value
from ..frame import special_functions as special
from ..frame.body import Body, Piece
from ..frame.variables import FRAME_NUMBER, holds_pointers, is_data_pointer
from . import struct_values
from .accesses import provenance_of
from .library_calls import LibraryCall
from .library_sizes import Argument

#: For each argument, in the mask that `hand_over` takes.
_HANDED, _ESCAPES, _HOLDS_POINTERS = 1, 2, 4


@dataclass
class Crossing:
    """Code for just before and just after a call, and what it learns. `last` runs when it is
    settled whether the call is an event."""

    before: str = ""
    after: str = ""
    last: str = ""
    provenance: str | None = None
    slow_path: SlowPath | None = None
    ready: dict[Attribute, Value] = field(default_factory=dict)
    done: dict[Attribute, Value] = field(default_factory=dict)


@dataclass(frozen=True)
class Callee:
    """Either `symbol` is there, or a `pointer` and the recorder's entry for what it `reached`."""

    signature: Function | None
    symbol: tree.Symbol | None = None
    pointer: str | None = None
    reached: str | None = None


def needs_arguments(body: Body, node: tree.Call) -> bool:
    pointers = (is_data_pointer(decayed(each.type)) for each in node.arguments)
    structs = (each.lvalue and isinstance(each.type, Record) for each in node.arguments)
    return body.context.follows_memory and (any(pointers) or any(structs))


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
    is_used: bool,
) -> Crossing:
    """Each argument comes with a text for it that has no side effects."""
    if not body.context.follows_memory:
        return Crossing()
    arguments = [(piece, one_line(text)) for piece, text in arguments]
    made, described = Crossing(), set[int]()
    if description:
        call = LibraryCall(body, site, node, [_argument(*each) for each in arguments], result)
        call.apply(description, through_pointer=bool(callee.pointer))
        made = Crossing(
            call.before,
            call.after,
            call.last,
            call.provenance,
            call.slow_path,
            call.ready,
            call.done,
        )
        described = call.described if callee.symbol else set()
    if callee.pointer:
        _through_pointer(made, site, callee, description)
    made.before += "".join(struct_values.passing(body, *each) for each in arguments)
    has_result = is_used and is_data_pointer(node.type) and not made.provenance
    if has_result:
        made.provenance = body.variables.temporary()
    taking = (result, made.provenance) if has_result and made.provenance else None
    pointers = [
        (index, piece, text)
        for index, (piece, text) in enumerate(arguments)
        if is_data_pointer(decayed(piece.node.type))
        and not piece.node.constant
        and index + 1 not in described
    ]
    is_listed = description and not description.is_derived
    if callee.symbol and (is_listed or _is_foreign(body, callee.symbol)):
        _give_up(made, callee, pointers, taking)
    elif pointers or taking:
        _hand_over(made, body, callee, pointers, taking)
    if callee.symbol:
        made.after = _after_jump(body, site, callee.symbol.name) + made.after
    return made


def escape(piece: Piece, text: str, parameter: CType) -> str:
    """Code for a pointer that goes to code that we cannot see."""
    how = _how_it_escapes(piece, parameter)
    if not how:
        return ""
    return f"__fl_escape({as_word(text)}, {provenance_of(piece, text)}, {how & _HOLDS_POINTERS});"


def _how_it_escapes(piece: Piece, parameter: CType) -> int:
    target = getattr(decayed(piece.node.type), "target", None)
    declared = parameter.target if isinstance(parameter, Pointer) else target
    if target is None or declared is None or isinstance(piece.node, tree.String):
        return 0
    is_stream = isinstance(target, Record) and target.members.tag == "_IO_FILE"
    holds = holds_pointers(target)
    if is_stream or ("const" in declared.qualifiers and not holds):
        return 0
    return _ESCAPES | _HOLDS_POINTERS * (holds or isinstance(target, Void))


def _argument(piece: Piece, text: str) -> Argument:
    ctype = decayed(piece.node.type)
    if is_data_pointer(ctype):
        return Argument(text, as_word(text), provenance_of(piece, text))
    return Argument(text, f"(__fl_word)({text})" if isinstance(ctype, Integer) else "0ul", "0ul")


def _parameter(callee: Callee, index: int, piece: Piece) -> CType:
    parameters = (callee.signature.parameters if callee.signature else None) or ()
    return parameters[index] if index < len(parameters) else decayed(piece.node.type)


def _is_foreign(body: Body, symbol: tree.Symbol) -> bool:
    """Whether the function is sure to take no provenance."""
    if _is_own(body, symbol):
        return False
    if symbol.system or symbol.name.startswith("__") or "inline" in symbol.attributes:
        return True
    # alloca has no address, whoever declares it.
    return symbol.implicit or symbol.storage == "static" or symbol.name == "alloca"


def _is_own(body: Body, symbol: tree.Symbol) -> bool:
    is_nested = not symbol.file_scope and symbol.storage != "extern"
    return is_nested or symbol in body.context.definitions


def _give_up(
    made: Crossing,
    callee: Callee,
    pointers: Sequence[tuple[int, Piece, str]],
    taking: tuple[str, str] | None,
) -> None:
    for index, piece, text in pointers:
        if callee.symbol and special.THREAD_ARGUMENTS.get(callee.symbol.name) == index:
            made.before += assembly.hand([(index, text, provenance_of(piece, text))])
        else:
            made.before += escape(piece, text, _parameter(callee, index, piece))
    if taking:
        made.after += f"{taking[1]}={assembly.guessed(taking[0])};"


def _hand_over(
    made: Crossing,
    body: Body,
    callee: Callee,
    pointers: Sequence[tuple[int, Piece, str]],
    taking: tuple[str, str] | None,
) -> None:
    """To a function that may or may not be instrumented."""
    context, symbol = body.context, callee.symbol
    named = len(callee.signature.parameters or ()) if callee.signature else 0
    slots = min(named or ARGUMENT_SLOTS, ARGUMENT_SLOTS)
    handed = [each for each in pointers if each[0] < slots]
    handing = assembly.hand([(at, text, provenance_of(piece, text)) for at, piece, text in handed])
    if symbol and _is_own(body, symbol):
        plain = Crossing()
        _give_up(plain, callee, pointers, taking)
        took = assembly.take(None, *taking) if taking else ""
        made.before += context.later(
            lambda: plain.before if symbol in context.left_alone else handing
        )
        if taking:
            made.after += context.later(
                lambda: plain.after if symbol in context.left_alone else took
            )
        return
    if symbol:
        takes = f"__fl_takes_pointers[{context.outer.setdefault(symbol, len(context.outer))}]"
    else:
        takes = f"{callee.reached}->follows_pointers"
    mask = sum(
        (_HANDED | _how_it_escapes(piece, _parameter(callee, index, piece))) << 3 * index
        for index, piece, _ in handed
    )
    made.before += handing
    made.before += assembly.hand_over(symbol.name if symbol else str(callee.pointer), takes, mask)
    others = (each for each in pointers if each[0] >= slots)
    if escaping := "".join(escape(p, text, _parameter(callee, at, p)) for at, p, text in others):
        made.before += f"if (!{takes}) {{ {escaping} }}"
    if taking:
        made.after += assembly.take(None, *taking, takes)


def _through_pointer(
    made: Crossing, site: HookSite, callee: Callee, description: Description | None
) -> None:
    """The pointer itself is examined, unless it reaches the allocator."""
    pointer, own = f"(__fl_word){callee.pointer}", ""
    if examination_of(site.demand, "ranges").names:
        made.slow_path = made.slow_path or slow_path_for(site, "ranges")
        own = f"__fl_examine_callee({made.slow_path.entry.address}, {pointer});"
        if not made.slow_path.examination.examines_all:
            own = f"if (!{callee.reached}->address) {own}"
    if description:
        reaches = f"if ({pointer} == (__fl_word)__fl_{description.name}_function)"
        made.before = f"{reaches} {{ {made.before} }} else {{ {own} }}"
        made.after, made.last = f"{reaches} {{ {made.after} }}", f"{reaches} {{ {made.last} }}"
        made.provenance = None
    else:
        made.before = own


def _after_jump(body: Body, site: HookSite, name: str) -> str:
    """The frames and operands that a longjmp skipped have ended."""
    if name not in special.JUMP_TARGETS or "context" in name:
        return ""
    body.variables.has_objects = True
    return f"__fl_end_frames({FRAME_NUMBER} + 1);__fl_drop_groups({site.absolute(0)});"


def receiving(body: Body) -> str:
    """A function's first code: its parameters become objects, or get their provenance."""
    taking, code = [], []
    for index, symbol in enumerate(body.function.parameters):
        variable = body.variables.add(
            symbol, body.offset_of(symbol), initialized=True, is_passed=True
        )
        if variable is None:
            continue
        code.append(body.variables.declaring(symbol, initialized=True))
        code.append(struct_values.receiving(body, symbol))
        if not is_data_pointer(symbol.type):
            continue
        own = None if variable.is_object else variable.provenance
        taken = own or body.variables.temporary()
        if index < ARGUMENT_SLOTS:
            taking.append(assembly.take(index, symbol.name, taken))
        else:
            taking.append(f"{taken}={assembly.guessed(symbol.name)};")
        if variable.is_object:
            code.append(assembly.save(f"(__fl_word)&{symbol.name}", symbol.name, taken))
        elif variable.held:
            code.append(f"{variable.held}={as_word(symbol.name)};")
    return "".join(taking + code)


def returning(body: Body, piece: Piece, value: str) -> str:
    pointers = all(map(is_data_pointer, (body.function.type.result, decayed(piece.node.type))))
    if not (body.context.follows_memory and pointers):
        return ""
    value = one_line(value)
    return assembly.hand([(None, value, provenance_of(piece, value))])
