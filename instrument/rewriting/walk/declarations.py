"""Declarations in a block. Initialising an automatic variable is an assignment to it."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.types import Array, Record
from ..events import contents
from ..events.assembly import as_word
from ..events.context import one_line
from ..events.recording import Stages, hooks_for
from ..events.values import present, value_of
from ..frame.body import DISCARDED, Body, Piece, Use
from ..frame.lvalues import Lvalue, initializer_items
from ..frame.provenance import of_variable, placed, static_pointers
from ..frame.variables import object_site
from ..frame.wrapping import RESULT, temporary, unordered
from ..memory.accesses import Access, is_copy
from ..observations.constants import undefined_in_static
from ..observations.preconditions import POSITIVE


def does_something(node: tree.Declaration) -> bool:
    return any(each.sizes or _is_initialized(each) for each in node.declarators)


def declaration(body: Body, node: tree.Declaration) -> str:
    """Hooks are statements, so the declaration is split where they stand between declarators."""
    context = body.context
    if not node.declarators:
        return context.original(node)
    specifiers = context.unit.text[node.start : node.declarators[0].start]
    parts: list[str] = []
    position, waiting = node.start, ""
    for index, each in enumerate(node.declarators):
        outer, body.hoisted = body.hoisted, []
        before, text, after = _declarator(body, each)
        room, body.hoisted = "".join(body.hoisted), outer
        gap = context.unit.text[position : each.start]
        if index == 0:
            parts += [room, before, gap]
        elif not (waiting or room or before):
            parts.append(gap)
        elif "{" in specifiers:
            # The specifiers define a type and cannot be repeated: the hooks get a declarator.
            body.hoisted.append(room)
            parts += [gap, f"*{context.fresh_name()} = ({{ {waiting}{before} (void *)0; }}),"]
        else:
            ending, _, start = gap.partition(",")
            parts += [ending, ";", waiting, room, before, one_line(specifiers), " ", start]
        parts.append(text)
        position, waiting = each.end, after
    return "".join([*parts, context.unit.text[position : node.end], waiting])


def _is_initialized(node: tree.Declarator) -> bool:
    return node.initializer is not None and node.symbol.storage in ("automatic", "register")


def _declarator(body: Body, node: tree.Declarator) -> tuple[str, str, str]:
    """The code before it, its text, and the code after it."""
    context, symbol = body.context, node.symbol
    sizes = [
        body.value(size, Use(precondition=POSITIVE)) for size in node.sizes if not size.constant
    ]
    replacements: list[tuple[tree.Node, str]] = [(size.node, size.alone()) for size in sizes]
    initialized = _is_initialized(node)
    is_variable = symbol.kind == "variable"
    variable = is_variable and body.variables.add(
        symbol, node.name_start, initialized, body.hoisted, isinstance(node.initializer, tree.Call)
    )
    declaring = body.variables.declaring(symbol, initialized) if variable else ""
    declaring += body.clobbers.declaring(symbol)
    if node.initializer is None or not initialized:
        if node.initializer and context.follows_memory:
            object_site(context, symbol, node.name_start)
            declaring = static_pointers(context, symbol, node.initializer)
        if node.initializer:
            declaring += undefined_in_static(body, node.initializer)
        return "", context.splice(node, replacements), declaring
    before, pieces, after = _initialization(body, node, node.initializer, declaring)
    replacements += [(piece.node, piece.text) for piece in pieces]
    return before, context.splice(node, replacements), after


def _initialization(
    body: Body, node: tree.Declarator, initializer: tree.Expression | tree.Braces, declaring: str
) -> tuple[str, list[Piece], str]:
    context, symbol = body.context, node.symbol
    end = node.name_start + len(symbol.name)
    name = tree.Name(node.name_start, end, symbol, type=symbol.type, lvalue=True)
    text = (
        f"{readable(symbol.name)} = {context.unit.origin(initializer.start, initializer.end).text}"
    )
    site = body.site("eval_expr", name, "=", symbol.type, text, use=DISCARDED)
    with body.inside(site):
        if isinstance(initializer, tree.Braces):
            pieces = initializer_items(body, initializer, symbol.type)
        else:
            pieces = [
                body.value(
                    initializer, Use(target=symbol.type, copied=is_copy(body, name, initializer))
                )
            ]
        access = Access(body, name, "write")
        access.is_watched = False
        destination = body.site("destination", name, "=", symbol.type, available=access.available())
    site.scopes = (node.start, node.end)
    destination.scopes = (node.end, node.end)
    unordered(body, site, pieces)
    harmless = not symbol.type.qualifiers & {"volatile", "_Atomic"}
    result = value_of(symbol.name if harmless else None, symbol.type)
    done = present({RESULT: None if isinstance(symbol.type, Array) else result})
    stages = Stages(plain=True)
    if destination.demand:
        place = Lvalue(name, addressable=symbol.storage != "register")
        place.provenance = of_variable(context, body.variables, symbol)
        found = access.locate(place, by_pointer=False)
        stages.ready = {**access.attributes(destination, place, found), **done}
        if access.followed:
            stages.slow_path = access.check_initializer(destination, place, found)
    inner = hooks_for(destination, stages)
    outer = hooks_for(site, Stages(done=done, leaves=True))
    position = site.mark() if any(piece.faults_unseen for piece in pieces) else ""
    before = (outer.opening + outer.probes or position) + "".join(piece.point for piece in pieces)
    after = declaring + _shadows(body, name, initializer, pieces)
    after += contents.of_literals(site, initializer) if isinstance(initializer, tree.Braces) else ""
    return before, pieces, f"{after}{inner.before()}{inner.closing}{outer.ready}{outer.closing}"


def _shadows(
    body: Body, name: tree.Name, initializer: tree.Expression | tree.Braces, pieces: list[Piece]
) -> str:
    """What the new variable inherits from its initialiser: provenance, and bytes that are unset."""
    access, variable = Access(body, name, "write"), name.symbol.name
    if not access.variable:
        return ""
    if not isinstance(name.type, Array | Record):
        source = pieces[0] if pieces else Piece(name, None, variable)
        return access.stored(f"(__fl_word)&{variable}", f"sizeof({variable})", variable, source)
    if not isinstance(initializer, tree.Braces):
        copied = pieces[0].source
        return (
            f"__fl_copied((__fl_word)&{variable}, {copied}, sizeof({variable}));" if copied else ""
        )
    code = []
    for piece in pieces:
        if piece.provenance:
            pointer, provenance = body.variables.temporary(), body.variables.temporary()
            held = body.context.fresh_name()
            saving = f"{pointer}={as_word(held)};{provenance}={piece.provenance};"
            piece.text = f"({{{temporary(held, piece.node, piece.text)}{saving}{held};}})"
            code.append(placed(variable, pointer, provenance))
    return "".join(code)
