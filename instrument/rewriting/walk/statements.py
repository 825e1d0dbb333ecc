"""Rewriting statements: each is an `ex_stmt`, but for the bodies of functions and switches."""

from __future__ import annotations

from contextlib import nullcontext

from ....frontend import tree
from ....frontend.types import Unknown, Void
from ....store.journal import words
from ..events.hook_sites import HookSite
from ..events.recording import Hooks, hooks_for
from ..events.stages import only_lingers
from ..frame.body import CONDITION, DISCARDED, Body, Piece
from ..frame.wrapping import enclosed
from ..memory.annotations import client_request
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
    if ending or body.survey.has_cleanups:
        body.checked.forget()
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
    hooks = _hooks_of_statement(site, node)
    with body.inside(site):
        if gives_value and isinstance(node, tree.ExpressionStatement) and node.expression:
            text = _last_value(body, site, node.expression, hooks) + ";"
        else:
            closing = "" if isinstance(node, tree.Jump) else hooks.closing
            text = f"{hooks.before()}{_action(body, site, node)}{closing}"
    if site.is_quiet and not site.holds_slots:
        site.is_pushed, site.kind = False, 0
    room, body.hoisted = "".join(body.hoisted), outer
    return room + text


def _hooks_of_statement(site: HookSite, node: tree.Statement) -> Hooks:
    """They are made before it is known what lies inside."""
    if not site.demand:
        return Hooks()
    if not (_runs_once(node) and only_lingers(site.demand)):
        site.holds_slots = True
        return hooks_for(site)
    # Macros are full of these. Only a call or a true loop inside can keep the program there.
    site.kind, site.is_quiet = words.TENTATIVE, True
    hooks = Hooks(site.push(), "", site.mark())

    def unless_plain(code: str) -> str:
        return site.context.later(lambda: code if site.is_pushed else "")

    return Hooks(unless_plain(hooks.opening), "", unless_plain(hooks.closing))


def _runs_once(node: tree.Statement) -> bool:
    is_do = isinstance(node, tree.Loop) and node.keyword == "do"
    return is_do and getattr(getattr(node, "condition", None), "folded", None) == 0


def _substatement(body: Body, node: tree.Statement) -> tuple[tree.Node, str]:
    return node, f"{{ {_item(body, node)} }}"


def _last_value(body: Body, site: HookSite, node: tree.Expression, hooks: Hooks) -> str:
    piece = body.value(node)
    text = _full_expression(piece) if not isinstance(node.type, Void | Unknown) else piece.alone()
    return enclosed(body, site, node, hooks, "", text)


def _full_expression(piece: Piece) -> str:
    """If it may crash, the position is noted first."""
    if piece.faults_unseen and piece.site:
        return f"(({{{piece.site.mark()}}}), {piece.alone()})"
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
    body.checked.forget()
    request = client_request(context, node) if isinstance(node, tree.Asm) else ""
    return request + ("" if site.demand else site.mark()) + context.original(node)


def _if(body: Body, node: tree.If) -> str:
    condition = body.value(node.condition, CONDITION)
    before, test = condition.point, condition.text
    # A branch that the compiler drops may name functions that exist nowhere.
    if not condition.constant:
        decided = _decided(node.condition)
        test = _full_expression(condition)
        if decided is not None:
            before, test = f"(void)({test});", str(int(decided))
    assigned, branches = body.variables.assigned, []
    start, ends = assigned.sure, []
    checked, checked_at_ends = body.checked.known, []
    for branch in node.then, node.otherwise:
        assigned.sure, body.checked.known = start, checked
        branches += [_substatement(body, branch)] if branch else []
        ends.append(-1 if _ends_in_a_jump(branch) else assigned.sure)
        checked_at_ends += [] if _ends_in_a_jump(branch) else [body.checked.known]
    body.checked.meet(*(checked_at_ends * 2 or [{}, {}])[:2])
    assigned.sure = ends[0] & ends[1] if ends != [-1, -1] else start
    return before + body.context.splice(node, [(node.condition, test), *branches])


def _ends_in_a_jump(node: tree.Statement | None) -> bool:
    while isinstance(node, tree.Block) and node.items:
        node = node.items[-1]
    return isinstance(node, tree.Jump)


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
    assigned = body.variables.assigned
    assigned.at_switches.append(assigned.sure)
    with assigned.perhaps():
        if isinstance(node.body, tree.Block):
            cases = block(body, node.body, False)
        else:
            cases = _substatement(body, node.body)[1]
    assigned.at_switches.pop()
    body.checked.forget()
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
    assigned, is_do = body.variables.assigned, node.keyword == "do"
    if assigned.sure and body.survey.can_be_jumped_into(node):
        assigned.arrive(0)
    if not _runs_once(node):
        body.checked.forget()
    if node.condition:
        with assigned.perhaps() if is_do else nullcontext():
            test = _full_expression(body.value(node.condition, CONDITION))
        replacements.append((node.condition, test))
    checked = {} if is_do and not _runs_once(node) else body.checked.known
    if node.step:
        body.checked.forget()
        with assigned.perhaps():
            replacements.append((node.step, _full_expression(body.value(node.step, DISCARDED))))
    body.checked.known = checked
    room, body.hoisted = "".join(body.hoisted), outer
    body.breakable.append((site, "loop"))
    exits = assigned.exits
    with assigned.perhaps():
        replacements.append(_substatement(body, node.body))
        at_end = assigned.sure
    assigned.sure = at_end if is_do and assigned.exits == exits else assigned.sure
    if not (_runs_once(node) and assigned.exits == exits):
        body.checked.forget()
    body.breakable.pop()
    position = "" if site.demand or _runs_once(node) else site.mark()
    ending = body.variables.ending([body.variables.scopes.pop()])
    return f"{{ {before}{room}{position}{context.splice(node, replacements)}{ending} }}"


def _labelled(body: Body, node: tree.Labelled) -> str:
    """The label itself, and the empty statement that passing it is."""
    context = body.context
    label = tree.Node(node.start, node.label_end)
    text = f"{context.unit.origin(label.start, label.end).text.rstrip().rstrip(':').rstrip()}:"
    site = body.site("ex_stmt", label, "label" if node.name else "case", text=text)
    switches = [each for each, kind in body.breakable if kind == "switch"]
    assigned = body.variables.assigned
    assigned.arrive(assigned.at_switches[-1] if assigned.at_switches and not node.name else 0)
    body.checked.forget()
    resume = ""
    if _is_entered(body, site, node.name, switches[-1] if switches else None):
        resuming, marking = site.resume_around(), site.mark()
        resume = context.later(lambda: resuming if body.has_events else marking)
    elif node.name and any(goto.label is None for goto in body.survey.gotos):
        resuming, marking = site.resume_around(), site.mark()
        resume = context.later(lambda: marking if body.is_quiet else resuming)
    site.holds_slots = True
    hooks = hooks_for(site)
    gap = openmp.gap(body, node.label_end, node.body.start) if node.body else ""
    hooked = f"{resume}{hooks.before()}{hooks.closing}"
    return f"{context.original(label)} ; {hooked}{gap}"


def _is_entered(body: Body, site: HookSite, name: str | None, switch: HookSite | None) -> bool:
    """Whether a jump to this label may find other nodes open than those around it."""
    around = [each for each in site.outwards() if each is not site and each.kind]
    if name is None:
        return any(switch is None or each.start > switch.start for each in around)
    survey = body.survey
    if survey.has_secret_jumps or survey.has_asm or len(survey.labels.get(name, ())) != 1:
        return True
    gotos = [each for each in survey.gotos if each.label in (name, None)]
    return any(not each.start <= goto.start < each.end for goto in gotos for each in around)
