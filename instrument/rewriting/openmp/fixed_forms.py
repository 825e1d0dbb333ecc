"""Code whose form OpenMP prescribes: loop headers, and the statement after `omp atomic`.

Hooks cannot stand in it, so its operands are evaluated in front of the directive.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ....frontend import tree
from ....model.plan import Attribute
from ....model.sites import token_key
from ..events.context import one_line
from ..events.recording import Stages, hooks_for
from ..events.values import present, value_of
from ..frame.body import VALUE, Body, Piece
from ..frame.lvalues import lvalue_of, operator_of
from ..frame.survey import walk
from ..frame.wrapping import RESULT, hoisted
from ..memory.accesses import ALSO_READS, Access
from .directives import Directive
from .sharing import counter_of


@dataclass
class Form:
    """The code for before and after the directive, and what changes under it."""

    before: str = ""
    after: str = ""
    replacements: list[tuple[tree.Node, str]] = field(default_factory=list)


def loop_headers(body: Body, loops: Sequence[tree.Loop]) -> Form:
    counters = {counter_of(loop) for loop in loops}
    form = Form()
    for loop in loops:
        for part in (loop.initial, loop.condition, loop.step):
            for operand in _operands(part, lambda n: getattr(n, "symbol", None) in counters):
                form.replacements.append((operand, _evaluated(body, operand, form)))
    return form


def atomic(body: Body, directive: Directive, node: tree.Statement) -> Form:
    def key(each: tree.Node) -> str:
        return token_key(one_line(body.context.original(each)))

    changes = _changes(node)
    places = {key(change.target): change.target for change in changes}
    only_reads = directive.has("read") and isinstance(changes[0], tree.Assign)
    if only_reads and isinstance(changes[0], tree.Assign):
        places[key(changes[0].value)] = changes[0].value
    mentions = [each for each in walk(node) if getattr(each, "lvalue", 0) and key(each) in places]
    counts = Counter(map(key, mentions))
    # A place that captures the value is named once, and before the atomic one if that is too.
    shared = max(reversed(places), key=lambda each: counts[each])
    form, texts = Form(), dict[str, str]()
    for operand in _operands(node, lambda each: each in mentions):
        if key(operand) not in texts or not directive.has("compare"):
            texts[key(operand)] = _evaluated(body, operand, form)
        form.replacements.append((operand, texts[key(operand)]))
    for name in sorted(places, key=lambda each: each != shared):
        change = next((each for each in changes if key(each.target) == name), None)
        reads = name == shared and not directive.has("write")
        text = _access(body, form, places[name], change, reads, name == shared)
        form.replacements += [(each, text) for each in mentions if key(each) == name]
    spans = [span for span, _ in form.replacements]
    form.replacements = [pair for pair in form.replacements if not _is_inside(pair[0], spans)]
    return form


def _is_inside(node: tree.Node, others: Sequence[tree.Node]) -> bool:
    return any(
        each is not node and each.start <= node.start and node.end <= each.end for each in others
    )


def _changes(node: tree.Node) -> list[tree.Assign | tree.Step]:
    """The assignments of the form itself, in source order, without those in its operands."""
    if isinstance(node, tree.Assign | tree.Step):
        inner = node.value if isinstance(node, tree.Assign) and node.operator == "=" else None
        return [node, *(_changes(inner) if inner else ())]
    children = tree.children(node) if isinstance(node, tree.Statement) else []
    return [change for child in children for change in _changes(child)]


def _operands(node: tree.Node | None, stays: Callable[[tree.Node], bool]) -> list[tree.Expression]:
    """The largest expressions that hold nothing that has to stay."""
    if node is None or (isinstance(node, tree.Expression) and (node.constant or stays(node))):
        return []
    if isinstance(node, tree.Expression) and not any(map(stays, walk(node))):
        return [node]
    return [operand for child in tree.children(node) for operand in _operands(child, stays)]


def _evaluated(body: Body, node: tree.Expression, form: Form) -> str:
    operands = hoisted(body, [body.value(node)])
    form.before += operands.code
    return operands.texts[0]


def _access(
    body: Body,
    form: Form,
    node: tree.Expression,
    change: tree.Assign | tree.Step | None,
    reads: bool,
    is_shared: bool,
) -> str:
    """Adds the event of one place, which comes just before the operation, and gives its text."""
    place = lvalue_of(body, node, escapes=True)
    if change:
        access = Access(body, node, "write", ALSO_READS * reads)
        kind, operator, use = "destination", change.operator, None
    else:
        access = Access(body, node, "read")
        kind, operator, use = "eval_expr", operator_of(node), VALUE
    site = body.site(kind, node, operator, node.type, use=use, available=access.available())
    found = access.locate(place)
    text, where = one_line(found.text), found.address
    stages = Stages(plain=True)
    opening = closing = ""
    if access.followed:
        stages.slow_path = access.check(site, place, found)
        if change:
            source = Piece(node, None, text) if access.is_scalar or not is_shared else None
            form.after += access.stored(where, found.size, text, source)
        if is_shared and body.context.follows_races and not access.is_scalar:
            opening = f"__fl_begin_atomic({where});"
            closing = f"__fl_end_atomic({where});"
            form.after += f"__fl_atomic_access({where});"
    stages.ready = access.attributes(site, place, found)
    unseen = value_of(None, node.type)
    stages.done = present({RESULT: unseen, Attribute("old"): unseen if change else None})
    hooks = hooks_for(site, stages)
    form.before += f"{found.code}{opening}{hooks.before()}{hooks.closing}{closing}"
    return text
