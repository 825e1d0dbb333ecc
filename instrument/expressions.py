"""Rewriting an expression whose value is used: each is an `eval_expr`."""

from __future__ import annotations

from ..frontend import tree
from ..frontend.types import Array, Function, Integer
from .assignments import assignment
from .body import Body, Piece
from .calls import call, must_stay
from .markers import Marker
from .places import ADDRESS, SIZE, is_place, literal_text, place_of
from .recording import Stages, hooks_for
from .values import present, value_of
from .workshop import one_line
from .wrapping import RESULT, hoisted, in_place, operation, unordered


def value(body: Body, node: tree.Expression, discarded: bool) -> Piece:
    marker = body.marker("eval_expr", node, operator_of(node), node.type)
    if node.constant or isinstance(node, tree.String) or must_stay(node):
        return _constant(body, marker, node)
    if is_place(node):
        return _read(body, marker, node)
    match node:
        case tree.Assign() | tree.Step():
            return assignment(body, marker, node, discarded)
        case tree.Call():
            return call(body, marker, node)
        case tree.Unary(operator="&", operand=operand):
            return _address(body, marker, node, operand)
        case tree.Binary(operator="&&" | "||" | ","):
            return _sequence(body, marker, node, discarded)
        case tree.Conditional():
            return _conditional(body, marker, node)
        case tree.CompoundLiteral():
            pieces, text = literal_text(body, marker, node)
            return operation(body, marker, node, pieces, "", text)
        case tree.StatementExpression():
            return _statements(body, marker, node)
        case tree.TypedBuiltin(name="__builtin_va_arg", operand=operand) if operand.lvalue:
            with body.inside(marker):
                place = place_of(body, operand)
            operands = in_place(place.pieces)
            text = body.shop.splice(node, [(operand, place.text(body, operands))])
            return operation(body, marker, node, place.pieces, operands.code, text, faults=True)
    return _computation(body, marker, node)


def operator_of(node: tree.Expression) -> str:
    match node:
        case tree.Unary(operator=operator):
            return f"unary {operator}" if operator in "+-*&" else operator
        case tree.Binary() | tree.Assign() | tree.Step():
            return node.operator
        case tree.Member(arrow=arrow):
            return "->" if arrow else "."
    names = {tree.Index: "[]", tree.Call: "()", tree.Conditional: "?:", tree.Cast: "cast"}
    return names.get(type(node), "")


def _constant(body: Body, marker: Marker, node: tree.Expression) -> Piece:
    text = body.shop.original(node)
    point = ""
    if marker.demand:
        # Both compilers give equal strings of one unit one address.
        code = None if must_stay(node) else one_line(text)
        hooks = hooks_for(marker, Stages(present({RESULT: value_of(code, node.type)}), plain=True))
        point = f"{{ {hooks.before()}{hooks.closing} }}"
    return Piece(node, marker, text, True, point, eventful=bool(point))


def _read(body: Body, marker: Marker, node: tree.Expression) -> Piece:
    if isinstance(node.type, Array | Function):
        return _address(body, marker, node, node)
    with body.inside(marker):
        place = place_of(body, node)
    unordered(body, marker, place.pieces)
    apart = marker.demand and (marker.demand.wants(ADDRESS) or marker.demand.wants(SIZE))
    operands = hoisted(body, place.pieces) if apart else in_place(place.pieces)
    text = place.text(body, operands)
    ready = place.attributes(text) if apart else {}
    return operation(
        body, marker, node, place.pieces, operands.code, text, ready=ready, faults=place.indirect
    )


def _address(body: Body, marker: Marker, node: tree.Expression, target: tree.Expression) -> Piece:
    with body.inside(marker):
        place = place_of(body, target, escapes=True)
    unordered(body, marker, place.pieces)
    operands = in_place(place.pieces)
    text = body.shop.splice(node, [(target, place.text(body, operands))])
    return operation(body, marker, node, place.pieces, operands.code, text)


def _computation(body: Body, marker: Marker, node: tree.Expression) -> Piece:
    with body.inside(marker):
        pieces = [
            body.value(child) for child in tree.children(node) if isinstance(child, tree.Expression)
        ]
    if isinstance(node, tree.Choice) and len(pieces) > 1:
        text = body.shop.splice(node, [(piece.node, piece.alone()) for piece in pieces])
        return operation(body, marker, node, pieces, "", text)
    unordered(body, marker, pieces)
    operands = in_place(pieces)
    if _reads_left_last(body, node, pieces):
        operands = hoisted(body, pieces, backwards=True)
    divides = isinstance(node, tree.Binary) and node.operator in "/%"
    faults = divides and isinstance(node.type, Integer) and not pieces[1].node.folded
    text = body.shop.splice(node, operands.beside(pieces))
    return operation(body, marker, node, pieces, operands.code, text, faults=faults)


def _reads_left_last(body: Body, node: tree.Expression, pieces: list[Piece]) -> bool:
    """In `k + f()` gcc reads `k` after the call, but would not once `k` is wrapped."""
    return (
        isinstance(node, tree.Binary)
        and node.operator in ("+", "*", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=")
        and isinstance(node.left, tree.Name)
        and isinstance(node.left.type, Integer)
        and node.left.type == node.right.type
        and node.left.type.bits >= 32
        and pieces[0].eventful
        and pieces[1].calls
        and "__clang__" not in body.shop.unit.macros
    )


def _sequence(body: Body, marker: Marker, node: tree.Binary, discarded: bool) -> Piece:
    comma = node.operator == ","
    with body.inside(marker):
        left = body.value(node.left, comma)
        right = body.value(node.right, comma and discarded and not marker.demand)
    text = body.shop.splice(node, [(node.left, left.text), (node.right, right.alone())])
    return operation(body, marker, node, [left, right], left.point, text)


def _conditional(body: Body, marker: Marker, node: tree.Conditional) -> Piece:
    with body.inside(marker):
        condition = body.value(node.condition)
        arms = [body.value(arm) for arm in (node.if_true, node.if_false) if arm]
    before, test = condition.point, condition.text
    texts = [arm.text for arm in arms]
    if len(arms) == 1:
        texts = [arms[0].alone()]
    elif arms[0].point or arms[1].point:
        # An arm may be a null pointer constant, so its event goes with the condition.
        points = f"{{ {arms[0].point} }} else {{ {arms[1].point} }}"
        if condition.constant:
            before += f"if ({one_line(test)}) {points}"
        else:
            taken = body.shop.fresh_name()
            test = f"({{ int {taken} = !!({test}); if ({taken}) {points} {taken}; }})"
    replacements = [(arm.node, text) for arm, text in zip(arms, texts, strict=True)]
    text = body.shop.splice(node, [(node.condition, test), *replacements])
    return operation(body, marker, node, [condition, *arms], before, text)


def _statements(body: Body, marker: Marker, node: tree.StatementExpression) -> Piece:
    first = len(body.markers)
    with body.inside(marker):
        text = body.shop.splice(node, [(node.body, body.block(node.body, has_value=True))])
    eventful = any(inner.kind for inner in body.markers[first:])
    inner = Piece(node, None, text, eventful=eventful, calls=True)
    return operation(body, marker, node, [inner], "", text)
