"""Putting hooks around an expression without changing its type, value or order of evaluation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....frontend import tree
from ....frontend.types import Array, Floating, Integer, Pointer, Unknown, Void
from ....model.plan import Attribute
from ....store.catalog import IS_OPERAND
from ....store.journal import words
from ..events import contents
from ..events.hook_sites import HookSite
from ..events.recording import Hooks, Stages, hooks_for
from ..events.slow_path import SlowPath
from ..events.values import Value, present, value_of
from .body import Body, Piece

RESULT = Attribute("result")


@dataclass
class Operands:
    """`code` evaluates them; `texts` then stand for them, and can be repeated if hoisted."""

    code: str
    texts: list[str]

    def beside(self, pieces: Sequence[Piece]) -> list[tuple[tree.Node, str]]:
        return [(piece.node, text) for piece, text in zip(pieces, self.texts, strict=True)]


def is_bit_field(node: tree.Expression) -> bool:
    """Whether the value has a bit-field's type, which no temporary can have."""
    match node:
        case tree.Member(bit_field=bit_field):
            return bit_field
        case tree.Assign(target=inner) | tree.Step(target=inner):
            return is_bit_field(inner)
        case tree.Binary(operator=",", right=inner) | tree.Choice(arms=[inner]):
            return is_bit_field(inner)
    return False


def temporary(name: str, node: tree.Expression, text: str) -> str:
    """Without optimisation, gcc gives a `register` variable no room in the frame."""
    text = _without_atomic(node, text)
    if isinstance(node.type, Integer):
        return f"register __auto_type {name}={'+' if is_bit_field(node) else ''}({text});"
    storage = "register " if isinstance(node.type, Pointer | Floating | Array) else ""
    return f"{storage}__auto_type {name}=({text});"


def _without_atomic(node: tree.Expression, text: str) -> str:
    """clang would keep `_Atomic` in the type of a temporary or of a statement expression."""
    return f"(void)0, ({text})" if "_Atomic" in node.type.qualifiers else text


def unordered(body: Body, parent: HookSite, pieces: Sequence[Piece]) -> None:
    """Make the nodes that tell, of two events in these operands, that C does not order them."""
    eventful = [piece for piece in pieces if piece.eventful]
    if len(eventful) < 2:
        return
    parent.hide()
    for piece in eventful:
        if piece.site:
            piece.site.flags |= IS_OPERAND
            if not piece.site.kind:
                piece.site.hide()
                hooks = hooks_for(piece.site)
                piece.text = enclosed(body, piece.site, piece.node, hooks, "", piece.text)


def in_place(pieces: Sequence[Piece]) -> Operands:
    return Operands("".join(piece.point for piece in pieces), [piece.text for piece in pieces])


def hoisted(
    body: Body, pieces: Sequence[Piece], backwards: bool = False, separators: Sequence[str] = ()
) -> Operands:
    """Events come in the order that `in_place` gives, so that a plan does not change it."""
    code, texts = [], []
    for index, piece in enumerate(pieces):
        if piece.constant:
            texts.append(piece.text)
        else:
            texts.append(body.context.fresh_name())
            separator = separators[index] if separators else ""
            code.append(separator + temporary(texts[-1], piece.node, piece.text))
    points = "".join([piece.point for piece in pieces])
    return Operands(points + "".join(reversed(code) if backwards else code), texts)


def result_name(site: HookSite) -> str:
    return f"__fl_r{site.number}"


def result_of(site: HookSite, node: tree.Expression) -> dict[Attribute, Value]:
    if not site.demand:
        return {}
    code = None if isinstance(node.type, Unknown) else result_name(site)
    converted = site.conversion(code) if site.conversion and code else {}
    return {**present({RESULT: value_of(code, node.type)}), **converted}


def enclosed(
    body: Body, site: HookSite, node: tree.Expression, hooks: Hooks, operands: str, text: str
) -> str:
    """`operands` is code to run before the operation `text`."""
    start = hooks.before(operands)
    if not hooks.closing:
        value = f"{'+' if is_bit_field(node) else ''}({_without_atomic(node, text)})"
        return f"({{ {start} {value}; }})" if start else text
    if isinstance(node.type, Void):
        return f"({{ {start} {text}; {hooks.closing} (void)0; }})"
    if isinstance(node.type, Unknown):
        closer = (
            f"const __fl_word {body.context.fresh_name()} "
            f"__attribute__((__cleanup__(__fl_close))) = {site.absolute(words.END)};"
        )
        return f"({{ {closer} {start} {text}; }})"
    result = result_name(site)
    closing = contents.of_value(site, result, node.type, is_bit_field(node))
    closing += contents.of_literals(site, node) + hooks.closing
    return f"({{ {start} {temporary(result, node, text)} {closing} {result}; }})"


@dataclass(slots=True)
class Extras:
    """What an operation has beyond its operands and result. `after` runs when that is at hand.

    If it `faults` in an access that `is_checked`, the recorder knows where. It `halts` if it can
    crash after that.
    """

    ready: dict[Attribute, Value] = field(default_factory=dict)
    done: dict[Attribute, Value] = field(default_factory=dict)
    slow_path: SlowPath | None = None
    after: str = ""
    faults: bool = False
    provenance: str | None = None
    is_checked: bool = False
    halts: bool = False


def hooks_of(
    site: HookSite, node: tree.Expression, pieces: Sequence[Piece], extras: Extras
) -> Hooks:
    if not site.kind:
        return Hooks("", extras.slow_path.code if extras.slow_path else "", extras.after)
    nested = any(piece.eventful for piece in pieces) or site.kind == words.HIDDEN
    # A crash in the operation itself matters only if the event is still undecided then.
    undecided = site.demand and "result" in site.demand.tested
    risky = any(piece.faults for piece in pieces) or bool(extras.faults and undecided)
    plain = not (nested or risky or isinstance(node.type, Unknown))
    done = {**result_of(site, node), **extras.done}
    calls = any(piece.calls for piece in pieces)
    halts = extras.halts or bool(undecided and (risky or extras.faults))
    stages = Stages(extras.ready, done, plain, calls, None, extras.slow_path, halts=halts)
    hooks = hooks_for(site, stages)
    hooks.closing = extras.after + hooks.closing
    return hooks


def piece_of(
    site: HookSite, node: tree.Expression, pieces: Sequence[Piece], text: str, extras: Extras
) -> Piece:
    made = Piece(node, site, text, False, "", bool(site.demand), False, extras.faults)
    made.provenance = extras.provenance
    made.faults_unseen = extras.halts or (extras.faults and not extras.is_checked)
    for piece in pieces:
        made.eventful |= piece.eventful
        made.calls |= piece.calls
        made.faults |= piece.faults
        made.faults_unseen |= piece.faults_unseen
    return made


def operation(
    body: Body,
    site: HookSite,
    node: tree.Expression,
    pieces: Sequence[Piece],
    operands: str,
    text: str,
    extras: Extras | None = None,
) -> Piece:
    """The piece for an `eval_expr` whose operands are `pieces`."""
    extras = extras or Extras()
    hooks = hooks_of(site, node, pieces, extras)
    return piece_of(site, node, pieces, enclosed(body, site, node, hooks, operands, text), extras)
