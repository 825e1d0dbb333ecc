"""Rewriting an expression whose value is used: each is an `eval_expr`."""

from __future__ import annotations

from dataclasses import replace

from ...frontend import tree
from ...frontend.types import Array, Function, Integer, Pointer, Record, Void, decayed
from ...model.observations import OF_ARITHMETIC, OF_CONVERSIONS
from ...model.plan import Attribute
from .accesses import Access, origin_of
from .arithmetic import COMPUTED, Arithmetic, arithmetic_of, conversion_of, offer_of, operand_target
from .assignments import assignment
from .body import CONDITION, DISCARDED, VALUE, Body, Piece, Use
from .calls import call, must_stay
from .conflicts import Group, group_of
from .markers import Marker
from .offers import NOTHING, offer
from .origins import bounds
from .places import is_place, literal_text, operator_of, place_of
from .reads import address, read
from .recording import Stages, hooks_for
from .values import Value, present, value_of
from .variables import NO_ORIGIN, is_data_pointer
from .workshop import one_line
from .wrapping import RESULT, Extras, hoisted, in_place, operation, result_name, unordered

_SWAPPED_BY_GCC = ("+", "*", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=")


def value(body: Body, node: tree.Expression, use: Use) -> Piece:
    names = body.shop.demands.names
    is_constant = node.constant or isinstance(node, tree.String) or must_stay(node)
    conversion = arithmetic = group = access = None
    if not names.isdisjoint(OF_CONVERSIONS) and not must_stay(node):
        conversion = conversion_of(node, use.target, use.cast)
    if not is_constant and not names.isdisjoint(COMPUTED):
        arithmetic = arithmetic_of(node)
        conversion = None if arithmetic and arithmetic.storing else conversion
    if not is_constant and not isinstance(node, tree.Call):
        group = group_of(body, node)
    facts = offer_of(conversion, arithmetic) | (group.offer() if group else NOTHING)
    if not is_constant and is_place(node) and not isinstance(node.type, Array | Function):
        only_moved = (
            use.copied or isinstance(node.type, Record) or use.kind in ("discarded", "voided")
        )
        access = Access(body, node, "copy" if only_moved else "read")
        facts |= access.offer()
    if _compares_pointers(node):
        facts |= offer(["same_object"])
    marker = body.marker("eval_expr", node, operator_of(node), node.type, use=use, offer=facts)
    marker.conversion = conversion.values if conversion else None
    if is_constant:
        return _constant(body, marker, node)
    if is_place(node):
        return read(body, marker, access) if access else address(body, marker, node, node, use)
    match node:
        case tree.Assign() | tree.Step():
            return assignment(body, marker, node, use, arithmetic, group)
        case tree.Call():
            return call(body, marker, node, use)
        case tree.Unary(operator="&", operand=operand):
            return address(body, marker, node, operand, use)
        case tree.Binary(operator="&&" | "||" | ","):
            return _sequence(body, marker, node, use)
        case tree.Conditional():
            return _conditional(body, marker, node, use)
        case tree.CompoundLiteral():
            pieces, text = literal_text(body, marker, node)
            return operation(body, marker, node, pieces, "", text)
        case tree.StatementExpression():
            return _statements(body, marker, node)
        case tree.TypedBuiltin(name="__builtin_va_arg", operand=operand) if operand.lvalue:
            with body.inside(marker):
                place = place_of(body, operand)
            operands = in_place(place.pieces)
            text = body.shop.splice(node, [(operand, place.text(body, operands.texts))])
            extras = Extras(faults=True)
            return operation(body, marker, node, place.pieces, operands.code, text, extras)
    return _computation(body, marker, node, arithmetic, group)


def _compares_pointers(node: tree.Expression) -> bool:
    return (
        isinstance(node, tree.Binary)
        and node.operator in ("-", "<", "<=", ">", ">=")
        and all(is_data_pointer(decayed(side.type)) for side in (node.left, node.right))
    )


def _constant(body: Body, marker: Marker, node: tree.Expression) -> Piece:
    text = body.shop.original(node)
    piece = Piece(node, marker, text, constant=True)
    if marker.demand:
        # Both compilers give equal strings of one unit one address.
        code = None if must_stay(node) else one_line(text)
        values = present({RESULT: value_of(code, node.type)})
        values |= marker.conversion(code) if marker.conversion and code else {}
        hooks = hooks_for(marker, Stages(values, plain=True))
        piece.point, piece.eventful = f"{{ {hooks.before()}{hooks.closing} }}", True
    if isinstance(node, tree.String) and body.shop.follows_memory:
        piece.origin = bounds(one_line(text), marker, "literal")
    return piece


def _operand_use(node: tree.Expression) -> Use:
    match node:
        case tree.Cast(type=Void()):
            return Use("voided")
        case tree.Cast():
            return Use(target=node.type, cast=True)
        case tree.Unary(operator="!"):
            return CONDITION
    return Use(target=operand_target(node))


def _computation(
    body: Body,
    marker: Marker,
    node: tree.Expression,
    arithmetic: Arithmetic | None,
    group: Group | None,
) -> Piece:
    use = _operand_use(node)
    with body.inside(marker):
        children = [child for child in tree.children(node) if isinstance(child, tree.Expression)]
        pieces = [body.value(child, use) for child in children]
    if isinstance(node, tree.Choice) and len(pieces) > 1:
        text = body.shop.splice(node, [(piece.node, piece.alone()) for piece in pieces])
        return operation(body, marker, node, pieces, "", text)
    unordered(body, marker, pieces)
    extras = Extras(origin=_derived_origin(node, pieces))
    divides = isinstance(node, tree.Binary) and node.operator in "/%"
    extras.faults = divides and isinstance(node.type, Integer) and not pieces[1].node.folded
    backwards = _reads_left_last(body, node, pieces)
    observed = marker.demand and marker.demand.wants_any({*OF_ARITHMETIC, "same_object"})
    watched = bool(group and marker.demand)
    operands = in_place(pieces)
    if observed or watched or (backwards and pieces[0].text != body.shop.original(pieces[0].node)):
        operands = hoisted(body, pieces, backwards, group.separator() if group and watched else "")
        texts = [one_line(text) for text in operands.texts]
        if group:
            operands.code, extras.ready = group.around(marker, operands.code)
        if arithmetic:
            extras.ready |= arithmetic.ready(texts)
            extras.done = arithmetic.done(result_name(marker))
        if _compares_pointers(node) and body.shop.follows_memory:
            origins = ", ".join(map(origin_of, pieces, texts))
            extras.ready[Attribute("same_object")] = Value(f"__fl_same_object({origins})")
    text = body.shop.splice(node, operands.beside(pieces))
    return operation(body, marker, node, pieces, operands.code, text, extras)


def _derived_origin(node: tree.Expression, pieces: list[Piece]) -> str | None:
    """A cast to `void *` or to a struct may lead from a member back to what holds it."""
    origin = next((piece.origin for piece in pieces if piece.origin), None)
    if origin is None or not isinstance(node.type, Pointer) or not is_data_pointer(node.type):
        return None
    widens = isinstance(node, tree.Cast) and isinstance(node.type.target, Void | Record)
    return f"__fl_widened({origin})" if widens else origin


def _reads_left_last(body: Body, node: tree.Expression, pieces: list[Piece]) -> bool:
    """In `k + f()` gcc reads `k` after the call, but would not once `k` is wrapped."""
    return (
        isinstance(node, tree.Binary)
        and node.operator in _SWAPPED_BY_GCC
        and isinstance(node.left, tree.Name)
        and isinstance(node.left.type, Integer)
        and node.left.type == node.right.type
        and node.left.type.bits >= 32
        and pieces[1].calls
        and not body.shop.is_clang
    )


def _sequence(body: Body, marker: Marker, node: tree.Binary, use: Use) -> Piece:
    comma = node.operator == ","
    with body.inside(marker):
        left = body.value(node.left, DISCARDED if comma else CONDITION)
        right = body.value(node.right, Use(use.kind) if comma else CONDITION)
    text = body.shop.splice(node, [(node.left, left.text), (node.right, right.alone())])
    extras = Extras(origin=right.origin if comma else None)
    return operation(body, marker, node, [left, right], left.point, text, extras)


def _conditional(body: Body, marker: Marker, node: tree.Conditional, use: Use) -> Piece:
    arm_use = Use(use.kind) if use.kind in ("discarded", "voided") else VALUE
    with body.inside(marker):
        condition = body.value(node.condition, CONDITION)
        arms = [body.value(arm, arm_use) for arm in (node.if_true, node.if_false) if arm]
    before, test, extras = condition.point, condition.text, Extras()
    if len(arms) == 2 and any(arm.origin for arm in arms):
        extras.origin = body.variables.temporary("struct __fl_origin")
        arms = [_noting_origin(body, arm, extras.origin) for arm in arms]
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
    return operation(body, marker, node, [condition, *arms], before, text, extras)


def _noting_origin(body: Body, arm: Piece, origin: str) -> Piece:
    noting = f"{origin} = {arm.origin or NO_ORIGIN};"
    if arm.constant:
        return replace(arm, point=arm.point + noting)
    held = body.shop.fresh_name()
    return replace(arm, text=f"({{ __auto_type {held} = ({arm.text}); {noting} {held}; }})")


def _statements(body: Body, marker: Marker, node: tree.StatementExpression) -> Piece:
    first = len(body.markers)
    with body.inside(marker):
        text = body.shop.splice(node, [(node.body, body.block(node.body, has_value=True))])
    eventful = any(inner.kind for inner in body.markers[first:])
    inner = Piece(node, None, text, eventful=eventful, calls=True)
    return operation(body, marker, node, [inner], "", text)
