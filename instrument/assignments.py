"""Assignments, `++` and `--`: operands in any order, then one `destination`."""

from __future__ import annotations

from ..frontend import tree
from ..frontend.types import Integer, Unknown, unqualified
from .body import Body, Piece
from .markers import Marker
from .places import Place, place_of
from .recording import Stages, hooks_for
from .values import present, value_of
from .workshop import Unsupported, one_line
from .wrapping import RESULT, Operands, hoisted, in_place, operation, temporary, unordered

Change = tree.Assign | tree.Step


def assignment(body: Body, marker: Marker, node: Change, discarded: bool) -> Piece:
    target = node.target
    with body.inside(marker):
        reading = None
        if node.operator != "=":
            reading = body.marker("eval_expr", target, _operator_of(target), target.type)
        with body.inside(reading or marker):
            place = place_of(body, target, escapes=True)
        sources = [body.value(node.value)] if isinstance(node, tree.Assign) else []
        destination = body.marker("destination", target, node.operator, target.type)
    if reading:
        unordered(body, reading, place.pieces)
        reads = bool(reading.demand) or any(piece.eventful for piece in place.pieces)
        if reads and sources and sources[0].eventful:
            reading.hide()
        unordered(body, marker, [Piece(target, reading, "", eventful=reads), *sources])
    else:
        unordered(body, marker, [*place.pieces, *sources])
    faults = place.indirect or (node.operator in ("/=", "%=") and isinstance(node.type, Integer))
    pieces = [*place.pieces, *sources]
    target_first = _target_first(body, node, place)
    has_points = any(piece.point for piece in place.pieces)
    if not (destination.demand or (reading and reading.kind) or target_first or has_points):
        operands = in_place(place.pieces)
        replacements = [(target, place.text(body, operands)), *in_place(sources).beside(sources)]
        text = body.shop.splice(node, replacements)
        return operation(body, marker, node, pieces, in_place(pieces).code, text, faults=faults)
    if isinstance(target.type, Unknown):
        raise Unsupported("it assigns to something of unknown type")
    source, operands = hoisted(body, sources), hoisted(body, place.pieces)
    lvalue = place.text(body, operands)
    finding = _read_old_value(reading, place, operands, lvalue) if reading else operands.code
    code = finding + source.code if target_first else source.code + finding
    change = body.shop.splice(node, [(target, lvalue), *source.beside(sources)])
    result = body.shop.fresh_name()
    stored = present({RESULT: value_of(_stored_value(node, result), target.type)})
    hooks = hooks_for(destination, Stages(place.attributes(lvalue), stored, not faults))
    code += f"{hooks.before()}{temporary(result, node, change)}{hooks.closing}"
    own = Piece(node, None, "", eventful=bool(destination.demand or (reading and reading.kind)))
    return operation(body, marker, node, [*pieces, own], code, result, faults=faults)


def _operator_of(target: tree.Expression) -> str:
    match target:
        case tree.Member(arrow=arrow):
            return "->" if arrow else "."
        case tree.Unary(operator="*"):
            return "unary *"
    return "[]" if isinstance(target, tree.Index) else ""


def _target_first(body: Body, node: Change, place: Place) -> bool:
    """In `*p = f()` gcc finds the place before the call, but would not once the call is wrapped."""
    return (
        isinstance(node, tree.Assign)
        and node.operator == "="
        and isinstance(node.value, tree.Call)
        and unqualified(node.value.type) == unqualified(node.target.type)
        and not isinstance(node.target.type, Unknown)
        and not all(piece.constant for piece in place.pieces)
        and "__clang__" not in body.shop.unit.macros
    )


def _read_old_value(reading: Marker, place: Place, operands: Operands, lvalue: str) -> str:
    """The operation itself reads the place; a second read is made only where it is harmless."""
    ctype = place.node.type
    harmless = not ctype.qualifiers & {"volatile", "_Atomic"}
    old = present({RESULT: value_of(one_line(lvalue) if harmless else None, ctype)})
    calls = any(piece.calls for piece in place.pieces)
    plain = not place.indirect and not reading.flags and not operands.code
    hooks = hooks_for(reading, Stages(place.attributes(lvalue), old, plain, calls))
    return f"{hooks.before(operands.code)}{hooks.closing}"


def _stored_value(node: Change, result: str) -> str:
    """`x++` gives the old value; the new one is worked out without touching `x` again."""
    if isinstance(node, tree.Assign) or node.prefix:
        return result
    ctype, step = node.target.type, node.operator[0]
    if not isinstance(ctype, Integer):
        return f"({result} {step} 1)"
    if ctype.name == "_Bool":
        return f"(_Bool)({result} {step} 1)"
    width = node.target.width if isinstance(node.target, tree.Member) else None
    spare = max(64 - (width or ctype.bits), 0)
    shifted = f"(((__fl_word){result} {step} 1) << {spare})"
    return f"({'(long)' if ctype.signed else ''}{shifted} >> {spare})"
