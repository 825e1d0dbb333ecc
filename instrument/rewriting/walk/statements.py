"""Rewriting statements: each is an `ex_stmt`, but for the bodies of functions and switches."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Unknown, Void
from ..events.hook_sites import HookSite
from ..events.recording import Hooks, hooks_for
from ..frame.body import CONDITION, DISCARDED, Body, Piece
from ..frame.wrapping import enclosed
from ..openmp import constructs as openmp
from .declarations import declaration, does_something
from .jumps import jump

_KEYWORDS = {
    tree.Block: "block",
    tree.Declaration: "declaration",
    tree.If: "if",
    tree.Switch: "switch",
    tree.Asm: "asm",
}


def block(body: Body, node: tree.Block, has_value: bool) -> str:
    """With `has_value`, the last statement gives the value of a statement expression."""
    last = node.items[-1] if has_value and node.items else None
    scopes = body.variables.scopes
    scopes.append((node, []))
    parts, position = [body.context.unit.text[node.start : node.opening]], node.opening
    for item in node.items:
        parts += [openmp.gap(body, position, item.start), _item(body, item, item is last)]
        position = item.end
    text = f"{parts[0]}{' '.join(parts[1:])} {openmp.gap(body, position, node.end)}"
    ending = body.variables.ending([scopes.pop()])
    # What a statement expression or a function's own block declares lives until the return.
    return text if has_value or node is body.function.body else f"{text[:-1]}{ending}}}"


def _item(body: Body, node: tree.Statement, gives_value: bool = False) -> str:
    """Any number of declarations and statements, for a place where those may stand."""
    if node.pragmas:
        return openmp.statement(body, node, _without_directives)
    return _without_directives(body, node, gives_value)


def _without_directives(body: Body, node: tree.Statement, gives_value: bool = False) -> str:
    match node:
        case tree.FunctionDefinition():
            return body.nested(node)
        case tree.Labelled():
            rest = _labelled(body, node)
            return rest + (_item(body, node.body, gives_value) if node.body else "")
        case tree.Declaration() if not does_something(node):
            return declaration(body, node)
    if not body.in_expression:
        body.variables.free_temporaries()
    keyword = node.keyword if isinstance(node, tree.Loop | tree.Jump) else _KEYWORDS.get(type(node))
    site = body.site("ex_stmt", node, keyword or "")
    if isinstance(node, tree.Declaration):
        site.scopes = (node.start, node.declarators[-1].end)
    outer, body.hoisted = body.hoisted, []
    hooks = hooks_for(site)
    with body.inside(site):
        if gives_value and isinstance(node, tree.ExpressionStatement) and node.expression:
            text = _last_value(body, site, node.expression, hooks) + ";"
        else:
            closing = "" if isinstance(node, tree.Jump) else hooks.closing
            text = f"{hooks.before()}{_action(body, site, node)}{closing}"
    room, body.hoisted = "".join(body.hoisted), outer
    return room + text


def _substatement(body: Body, node: tree.Statement) -> tuple[tree.Node, str]:
    return node, f"{{ {_item(body, node)} }}"


def _last_value(body: Body, site: HookSite, node: tree.Expression, hooks: Hooks) -> str:
    piece = body.value(node)
    text = _full_expression(piece) if not isinstance(node.type, Void | Unknown) else piece.alone()
    return enclosed(body, site, node, hooks, "", text)


def _full_expression(piece: Piece) -> str:
    """If it may crash, the position is noted first."""
    if piece.faults and piece.site:
        return f"({piece.site.mark()}, {piece.alone()})"
    return piece.alone()


def _action(body: Body, site: HookSite, node: tree.Statement) -> str:
    context = body.context
    match node:
        case tree.Block():
            return block(body, node, False)
        case tree.Declaration():
            return declaration(body, node)
        case tree.ExpressionStatement(expression=tree.Expression() as expression):
            return context.splice(
                node, [(expression, _full_expression(body.value(expression, DISCARDED)))]
            )
        case tree.ExpressionStatement():
            # A fallthrough attribute would no longer stand right before its label.
            return ";" + "\n" * context.original(node).count("\n")
        case tree.If():
            return _if(body, node)
        case tree.Switch():
            return _switch(body, site, node)
        case tree.Loop():
            return _loop(body, site, node)
        case tree.Jump():
            return jump(body, site, node)
    return ("" if site.demand else f"{site.mark()};") + context.original(node)


def _if(body: Body, node: tree.If) -> str:
    condition = body.value(node.condition, CONDITION)
    before, test = condition.point, condition.text
    # A branch that the compiler drops may name functions that exist nowhere.
    if not condition.constant:
        decided = _decided(node.condition)
        test = _full_expression(condition)
        if decided is not None:
            before, test = f"(void)({test});", str(int(decided))
    branches = [_substatement(body, branch) for branch in (node.then, node.otherwise) if branch]
    return before + body.context.splice(node, [(node.condition, test), *branches])


def _decided(node: tree.Expression) -> bool | None:
    """The outcome of a condition such as `0 && x`."""
    match node:
        case tree.Expression(folded=int() as folded):
            return bool(folded)
        case tree.Unary(operator="!", operand=operand):
            inner = _decided(operand)
            return None if inner is None else not inner
        case tree.Binary(operator="&&" | "||", left=left, right=right):
            decisive = node.operator == "||"
            sides = (_decided(left), _decided(right))
            return decisive if decisive in sides else None if None in sides else not decisive
    return None


def _switch(body: Body, site: HookSite, node: tree.Switch) -> str:
    condition = body.value(node.condition)
    test = condition.text if condition.constant else _full_expression(condition)
    body.breakable.append((site, "switch"))
    if isinstance(node.body, tree.Block):
        cases = block(body, node.body, False)
    else:
        cases = _substatement(body, node.body)[1]
    body.breakable.pop()
    return condition.point + body.context.splice(node, [(node.condition, test), (node.body, cases)])


def _loop(body: Body, site: HookSite, node: tree.Loop) -> str:
    context = body.context
    replacements: list[tuple[tree.Node, str]] = []
    before = ""
    body.variables.scopes.append((node, []))
    if isinstance(node.initial, tree.Declaration):
        before = declaration(body, node.initial)
        replacements.append((node.initial, ";"))
    elif node.initial:
        replacements.append((node.initial, _full_expression(body.value(node.initial, DISCARDED))))
    outer, body.hoisted = body.hoisted, []
    if node.condition:
        replacements.append(
            (node.condition, _full_expression(body.value(node.condition, CONDITION)))
        )
    if node.step:
        replacements.append((node.step, _full_expression(body.value(node.step, DISCARDED))))
    room, body.hoisted = "".join(body.hoisted), outer
    body.breakable.append((site, "loop"))
    replacements.append(_substatement(body, node.body))
    body.breakable.pop()
    position = "" if site.demand else f"{site.mark()};"
    ending = body.variables.ending([body.variables.scopes.pop()])
    return f"{{ {before}{room}{position}{context.splice(node, replacements)}{ending} }}"


def _labelled(body: Body, node: tree.Labelled) -> str:
    """The label itself, and the empty statement that passing it is."""
    context = body.context
    label = tree.Node(node.start, node.label_end)
    text = f"{context.unit.origin(label.start, label.end).text.rstrip().rstrip(':').rstrip()}:"
    site = body.site("ex_stmt", label, "label" if node.name else "case", text=text)
    switches = [each for each, kind in body.breakable if kind == "switch"]
    enters = node.name or not switches or site.parent is not switches[-1]
    resume = context.later(lambda: site.resume_around() if enters and body.has_events else "")
    hooks = hooks_for(site)
    position = f"{site.mark()};" if node.name and not site.demand else ""
    gap = openmp.gap(body, node.label_end, node.body.start) if node.body else ""
    hooked = f"{resume}{position}{hooks.before()}{hooks.closing}"
    return f"{context.original(label)} ; {hooked}{gap}"
