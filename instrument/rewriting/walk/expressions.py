"""Rewriting an expression whose value is used: each is an `eval_expr`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ....frontend import tree
from ....frontend.types import Array, Function, Integer, Pointer, Record, Void, decayed
from ....model.observations import OF_ARITHMETIC, OF_CONVERSIONS
from ....model.plan import Attribute
from ..events import assembly, contents
from ..events.available import NOTHING, available
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.recording import Stages, hooks_for
from ..events.slow_path import RANGE_NAMES
from ..events.values import Value, Values, flag, present, value_of
from ..frame.body import CONDITION, DISCARDED, UNSEEN, VALUE, Body, Piece, Precondition, Use
from ..frame.lvalues import is_lvalue, literal_text, lvalue_of, operator_of
from ..frame.provenance import of_literal
from ..frame.variables import NO_PROVENANCE, is_data_pointer
from ..frame.wrapping import (
    RESULT,
    Extras,
    hoisted,
    in_place,
    operation,
    result_name,
    temporary,
    unordered,
)
from ..memory.accesses import Access, provenance_of
from ..memory.annotations import marked_region
from ..observations import preconditions, variadic
from ..observations.arithmetic import (
    COMPUTED,
    Arithmetic,
    Conversion,
    arithmetic_of,
    available_at,
    conversion_of,
    operand_target,
)
from ..observations.conflicts import Group, group_of
from ..observations.constants import undefined_operations
from ..observations.pointer_steps import PointerStep, pointer_step_of
from ..threads.atomics import access_of
from .assignments import assignment
from .calls import call, must_stay
from .reads import address, has_representation, read

_SWAPPED_BY_GCC = ("+", "*", "&", "|", "^", "==", "!=", "<", "<=", ">", ">=")
_CTYPE_TABLES = tuple(f"(*__ctype_{each}_loc ())[" for each in ("b", "tolower", "toupper"))


def value(body: Body, node: tree.Expression, use: Use) -> Piece:
    if use is UNSEEN:
        return Piece(node, None, "", True, undefined_operations(body, node))
    piece = _value(body, node, use)
    if kept := body.kept_pointers.pop(node, None):
        held = body.context.fresh_name()
        keeping = f"{kept}={assembly.as_word(held)};"
        piece.text = f"({{{temporary(held, node, piece.text)}{keeping}{held};}})"
    return piece


def _value(body: Body, node: tree.Expression, use: Use) -> Piece:
    names = body.context.demands.names
    is_constant = node.constant or isinstance(node, tree.String) or must_stay(node)
    conversion = arithmetic = step = group = access = precondition = None
    if not names.isdisjoint(OF_CONVERSIONS) and not must_stay(node):
        conversion = conversion_of(node, use.target, use.cast)
    if not is_constant and not names.isdisjoint(COMPUTED):
        arithmetic = arithmetic_of(node, body.context.signed_wraps)
        conversion = None if arithmetic and arithmetic.storing else conversion
    # A pointer that is followed at once is judged by its access.
    if "pointer_step" in names and isinstance(node.type, Pointer) and not use.is_followed:
        step = None if is_constant else pointer_step_of(node)
        step = None if step and body.is_exempt_from("pointer-overflow") else step
    if use.precondition and not must_stay(node):
        precondition = preconditions.in_doubt(use.precondition, node)
    if not is_constant and not isinstance(node, tree.Call):
        group = group_of(body, node)
    facts = available_at(conversion, arithmetic) | (group.available() if group else NOTHING)
    if not is_constant and is_lvalue(node) and not isinstance(node.type, Array | Function):
        only_moved = (
            use.copied or isinstance(node.type, Record) or use.kind in ("discarded", "voided")
        )
        access = Access(body, node, "copy" if only_moved else "read")
        access.used_bytes, access.is_bare = use.used_bytes, use.is_bare
        facts |= access.available()
        facts |= available(["representation"]) if has_representation(access) else NOTHING
        if use.kind not in ("discarded", "voided") and body.clobbers.test(node):
            facts |= available(["clobbered"])
    if access_of(body.context, node):
        facts |= available(RANGE_NAMES)
    if step or precondition:
        facts |= preconditions.available_for(precondition) | (step.available() if step else NOTHING)
    if isinstance(node, tree.Call | tree.TypedBuiltin):
        facts |= variadic.available_at(node) | preconditions.available_at(node)
    if _compares_pointers(node):
        facts |= available(["same_object"])
    if "character" in names and _is_character(body, node):
        facts |= available(["character"])
    site = body.site("eval_expr", node, operator_of(node), node.type, use=use, available=facts)
    site.conversion = _facts_of_use(conversion, precondition)
    step = step if site.wants_any(["pointer_step"]) else None
    if is_constant:
        return _constant(body, site, node)
    if is_lvalue(node):
        return read(body, site, access) if access else address(body, site, node, node, use)
    match node:
        case tree.Assign() | tree.Step():
            return assignment(body, site, node, use, arithmetic or step, group)
        case tree.Call():
            return call(body, site, node, use)
        case tree.Unary(operator="&", operand=operand):
            return address(body, site, node, operand, use, step)
        case tree.Binary() if region := marked_region(body.context, node):
            return _marking(body, site, node, *region)
        case tree.Binary(operator="&&" | "||" | ","):
            return _sequence(body, site, node, use)
        case tree.Conditional():
            return _conditional(body, site, node, use)
        case tree.CompoundLiteral():
            pieces, text = literal_text(body, site, node)
            return operation(body, site, node, pieces, "", text)
        case tree.StatementExpression():
            return _statements(body, site, node)
        case tree.TypedBuiltin(name="__builtin_va_arg", operand=operand) if operand.lvalue:
            return _variadic_argument(body, site, node)
    return _computation(body, site, node, arithmetic or step, group)


def _facts_of_use(
    conversion: Conversion | None, precondition: Precondition | None
) -> Callable[[str], Values] | None:
    if not precondition:
        return conversion.values if conversion else None
    return lambda code: {
        **(conversion.values(code) if conversion else {}),
        **preconditions.met_by(precondition, code),
    }


def _variadic_argument(body: Body, site: HookSite, node: tree.TypedBuiltin) -> Piece:
    with body.inside(site):
        place = lvalue_of(body, node.operand)
    is_compared = "agreement" in site.available.names and site.wants_any(
        ("agreement", "actual_type")
    )
    operands = hoisted(body, place.pieces) if is_compared else in_place(place.pieces)
    state, extras = place.text(body, operands.texts), Extras(faults=True)
    if is_compared:
        finding, extras.ready = variadic.taking(body, one_line(state), node.type)
        operands.code += finding
    text = body.context.splice(node, [(node.operand, state)])
    return operation(body, site, node, place.pieces, operands.code, text, extras)


def _compares_pointers(node: tree.Expression) -> bool:
    return (
        isinstance(node, tree.Binary)
        and node.operator in ("-", "<", "<=", ">", ">=")
        and all(is_data_pointer(decayed(side.type)) for side in (node.left, node.right))
    )


def _is_character(body: Body, node: tree.Expression) -> bool:
    """glibc's macros `isalpha` and `toupper` look their argument up in a table."""
    is_cast = isinstance(node, tree.Cast) and not node.constant
    return is_cast and body.context.unit.text.endswith(_CTYPE_TABLES, 0, node.start)


def _constant(body: Body, site: HookSite, node: tree.Expression) -> Piece:
    text = body.context.original(node)
    piece = Piece(node, site, text, constant=True)
    if site.demand:
        # Both compilers give equal strings of one unit one address.
        code = None if must_stay(node) else one_line(text)
        values = present({RESULT: value_of(code, node.type)})
        values |= site.conversion(code) if site.conversion and code else {}
        hooks = hooks_for(site, Stages(values, plain=True))
        literal = contents.of_literals(site, node)
        piece.point, piece.eventful = f"{{ {hooks.before()}{literal}{hooks.closing} }}", True
    if undefined := undefined_operations(body, node) if node.constant else "":
        piece.point, piece.eventful = undefined + piece.point, True
    if isinstance(node, tree.String) and body.context.follows_memory:
        piece.provenance = of_literal(body.context, one_line(text), site)
    return piece


def _operand_use(node: tree.Expression) -> Use:
    match node:
        case tree.Cast(type=Void()):
            return Use("voided")
        case tree.Cast():
            return Use(target=node.type, cast=True, is_bare=not isinstance(node.type, Pointer))
        case tree.Unary(operator="!"):
            return CONDITION
        case tree.Binary(operator="&", left=left, right=right) if (
            mask := right.folded or left.folded
        ):
            used = sum(1 << byte for byte in range(8) if mask >> 8 * byte & 0xFF)
            # The sign of a narrow value fills the bytes above it.
            is_whole = any(getattr(each.type, "bits", 0) < 32 for each in (left, right))
            return Use(target=operand_target(node), used_bytes=0 if is_whole else used)
        case tree.Binary(operator="==" | "!="):
            return Use(target=operand_target(node), is_bare=True)
    return Use(target=operand_target(node))


def _computation(
    body: Body,
    site: HookSite,
    node: tree.Expression,
    arithmetic: Arithmetic | PointerStep | None,
    group: Group | None,
) -> Piece:
    use = _operand_use(node)
    with body.inside(site):
        children = [child for child in tree.children(node) if isinstance(child, tree.Expression)]
        if isinstance(node, tree.Choice) and len(children) > 1:
            pieces = [_perhaps(body, child, use, len(body.checked.pending)) for child in children]
        else:
            pieces = [body.value(child, use) for child in children]
    if isinstance(node, tree.Choice) and len(pieces) > 1:
        text = body.context.splice(node, [(piece.node, piece.alone()) for piece in pieces])
        return operation(body, site, node, pieces, "", text)
    unordered(body, site, pieces)
    extras = Extras(provenance=_derived_provenance(node, pieces))
    divides = isinstance(node, tree.Binary) and node.operator in "/%"
    extras.faults = extras.halts = (
        divides and isinstance(node.type, Integer) and not pieces[1].node.folded
    )
    backwards = _reads_left_last(body, node, pieces)
    observed = site.demand and site.demand.wants_any({*OF_ARITHMETIC, "same_object"})
    watched = bool(group and site.demand)
    operands = in_place(pieces)
    if (
        observed
        or watched
        or (backwards and pieces[0].text != body.context.original(pieces[0].node))
    ):
        operands = hoisted(body, pieces, backwards, group.separators(site) if group else ())
        texts = [one_line(text) for text in operands.texts]
        if group:
            operands.code, extras.ready = group.around(site, operands.code)
        if arithmetic:
            extras.ready |= arithmetic.ready(texts, body.context.is_clang)
            extras.done = arithmetic.done(result_name(site))
        if _compares_pointers(node) and body.context.follows_memory:
            test = assembly.same_object(*map(provenance_of, pieces, texts))
            extras.ready[Attribute("same_object")] = flag(test)
    if site.demand and "character" in site.available.names:
        extras.done[Attribute("character")] = Value(f"(long){result_name(site)}")
    text = body.context.splice(node, operands.beside(pieces))
    return operation(body, site, node, pieces, operands.code, text, extras)


def _derived_provenance(node: tree.Expression, pieces: list[Piece]) -> str | None:
    """A cast to `void *` or to a struct may lead from a member back to what holds it."""
    provenance = next((piece.provenance for piece in pieces if piece.provenance), None)
    if provenance is None or not isinstance(node.type, Pointer) or not is_data_pointer(node.type):
        return None
    widens = isinstance(node, tree.Cast) and isinstance(node.type.target, Void | Record)
    return f"({provenance}&__fl_whole_object)" if widens else provenance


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
        and not body.context.is_clang
    )


def _sequence(body: Body, site: HookSite, node: tree.Binary, use: Use) -> Piece:
    comma, first = node.operator == ",", len(body.checked.pending)
    with body.inside(site):
        left = body.value(node.left, DISCARDED if comma else CONDITION)
        if comma:
            right = body.value(node.right, Use(use.kind))
        else:
            right = _perhaps(body, node.right, CONDITION, first)
    text = body.context.splice(node, [(node.left, left.text), (node.right, right.alone())])
    extras = Extras(provenance=right.provenance if comma else None)
    return operation(body, site, node, [left, right], left.point, text, extras)


def _marking(
    body: Body,
    site: HookSite,
    node: tree.Binary,
    start: tree.Expression,
    size: tree.Expression,
    is_poisoned: bool,
) -> Piece:
    with body.inside(site):
        pieces = [body.value(start), body.value(size)]
    body.checked.forget()
    operands = hoisted(body, pieces)
    listed = "".join(f"(__fl_word)({text}), " for text in operands.texts)
    text = f"__fl_poison({listed}{int(is_poisoned)})"
    return operation(body, site, node, pieces, operands.code, text)


def _conditional(body: Body, site: HookSite, node: tree.Conditional, use: Use) -> Piece:
    first = len(body.checked.pending)
    arm_use = Use(use.kind) if use.kind in ("discarded", "voided") else VALUE
    with body.inside(site):
        condition = body.value(node.condition, CONDITION)
        arms = [_perhaps(body, arm, arm_use, first) for arm in (node.if_true, node.if_false) if arm]
    before, test, extras = condition.point, condition.text, Extras()
    if len(arms) == 2 and any(arm.provenance for arm in arms):
        extras.provenance = body.variables.temporary()
        arms = [_noting_provenance(body, arm, extras.provenance) for arm in arms]
    texts = [arm.text for arm in arms]
    if len(arms) == 1:
        texts = [arms[0].alone()]
    elif arms[0].point or arms[1].point:
        # An arm may be a null pointer constant, so its event goes with the condition.
        points = f"{{ {arms[0].point} }} else {{ {arms[1].point} }}"
        if condition.constant:
            before += f"if ({one_line(test)}) {points}"
        else:
            taken = body.context.fresh_name()
            test = f"({{ register int {taken} = !!({test}); if ({taken}) {points} {taken}; }})"
    replacements = [(arm.node, text) for arm, text in zip(arms, texts, strict=True)]
    text = body.context.splice(node, [(node.condition, test), *replacements])
    return operation(body, site, node, [condition, *arms], before, text, extras)


def _perhaps(body: Body, node: tree.Expression, use: Use, first: int) -> Piece:
    with body.variables.assigned.perhaps(), body.checked.perhaps(first):
        piece = body.value(node, use)
    if piece.site and piece.eventful:
        piece.site.note_skipped_points()
    return piece


def _noting_provenance(body: Body, arm: Piece, provenance: str) -> Piece:
    noting = f"{provenance} = {arm.provenance or NO_PROVENANCE};"
    if arm.constant:
        return replace(arm, point=arm.point + noting)
    held = body.context.fresh_name()
    return replace(arm, text=f"({{{temporary(held, arm.node, arm.text)}{noting}{held};}})")


def _statements(body: Body, site: HookSite, node: tree.StatementExpression) -> Piece:
    first = len(body.sites)
    with body.inside(site):
        text = body.context.splice(node, [(node.body, body.block(node.body, has_value=True))])
    eventful = any(inner.kind for inner in body.sites[first:])
    site.note_skipped_points()
    inner = Piece(node, None, text, eventful=eventful, calls=True)
    return operation(body, site, node, [inner], "", text)
