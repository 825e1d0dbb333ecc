"""`break`, `continue`, `goto` and `return`: each ends the events that it leaves."""

from __future__ import annotations

from itertools import takewhile

from ....frontend import tree
from ....frontend.types import Unknown, Void
from ....store.journal import words
from ..events.assembly import BASE
from ..events.call_values import CallValues, as_parameter
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.probes import probe_code
from ..events.recording import NOTHING_KNOWN, log_values
from ..events.values import Known, Value, converted, present
from ..frame.body import Body, Use
from ..frame.wrapping import RESULT, temporary
from ..memory.passing import returning
from ..observations.preconditions import of_result
from .calls import always_returns


def jump(body: Body, site: HookSite, node: tree.Jump) -> str:
    context = body.context
    returns = node.keyword == "return"
    use = Use(target=body.function.type.result if returns else None, is_bare=not returns)
    use = use._replace(precondition=of_result(body)) if returns else use
    piece = body.value(node.value, use) if node.value else None
    left = _left_by(body, site, node)
    leaving = _leaving(left, node.start)
    body.variables.assigned.exits += node.keyword in ("break", "continue")
    if not returns:
        outermost = left[-1]
        scopes = [
            (block, objects)
            for block, objects in body.variables.scopes
            if outermost.start <= block.start and block.end <= outermost.end
        ]
        leaving += body.variables.ending(scopes)
    if piece is None:
        ending = ending_without_value(body, node.start) if returns else ""
        return leaving + ending + context.original(node)
    position = piece.site.mark() if piece.faults_unseen and piece.site else ""
    ctype = piece.node.type
    name = piece.text if piece.constant else context.fresh_name()
    result = returned = None
    if not isinstance(ctype, Void | Unknown):
        result = converted(one_line(name), ctype, body.function.type.result)
        returned = as_parameter(one_line(name), ctype, body.function.type.result)
    if returns:
        leaving += callback_ending(body, result, node.start, returned) + returning(
            body, piece, name
        )
    if piece.constant or not leaving:
        return f"{position}{piece.point}{leaving}{context.splice(node, [(piece.node, piece.text)])}"
    if isinstance(ctype, Void):
        return f"{position}{piece.text}; {leaving} return;"
    if isinstance(ctype, Unknown):
        outermost = list(site.outwards())[-1]
        closer = (
            f"const __fl_word {name} __attribute__((__cleanup__(__fl_close))) = "
            f"{outermost.absolute(words.END)};"
        )
        return f"{{ {closer} {context.splice(node, [(piece.node, piece.text)])} }}"
    evaluation = position + piece.point + temporary(name, piece.node, piece.text)
    return f"{{ {evaluation}{leaving}{context.splice(node, [(piece.node, name)])} }}"


def ending_without_value(body: Body, offset: int) -> str:
    function, context = body.function, body.context
    expected = "returned" in context.demands.names and not isinstance(function.type.result, Void)
    tells = expected and not always_returns(context, function.symbol)
    return callback_ending(body, None, offset) + f"__fl_no_value({BASE});" * tells


def callback_values(body: Body, returned: str | None) -> CallValues:
    parameters = enumerate(body.function.parameters, 1)
    codes = {f"${index}": f"__fl_given{index}" for index, each in parameters if each.name}
    return CallValues({**codes, "$result": returned} if returned else codes)


def callback_ending(
    body: Body, result: Value | None, offset: int, returned: str | None = None
) -> str:
    """What a function records at its end if it opened its own call event."""
    entry = body.entry
    if entry is None or not entry.demand:
        return ""
    values = present({RESULT: result})
    known = Known(values, lambda _: False, {})
    probes = probe_code(entry, "at", known, offset, callback_values(body, returned))
    code = log_values(entry, values) + probes
    return f"if (__fl_is_callback({BASE})) {{ {code} }}" if code else ""


def _left_by(body: Body, site: HookSite, node: tree.Jump) -> list[HookSite]:
    """Innermost first. After `break` the loop ends by its own hooks, and where the target of a
    `goto` is not known, its label ends whatever it must."""
    around = site.outwards()
    if node.keyword == "return":
        return list(around)
    if node.keyword == "goto":
        offsets = body.survey.labels.get(node.label or "", [])
        if len(offsets) != 1:
            return [site]
        [label] = offsets
        return list(takewhile(lambda each: not each.start <= label < each.end, around))
    targets = [each for each, kind in body.breakable if node.keyword == "break" or kind != "switch"]
    return list(takewhile(lambda each: each is not targets[-1], around)) if targets else [site]


def _leaving(left: list[HookSite], offset: int) -> str:
    recorded = [site for site in left if site.kind]
    if all(site.is_quiet or not site.demand for site in recorded):
        return _leaving_quietly(recorded)
    recorded = [site for site in left if site.demand]
    code = []
    for index, site in enumerate(recorded):
        is_statement = site.entry.type == "ex_stmt"
        probes = probe_code(site, "at", NOTHING_KNOWN, offset) if is_statement else ""
        if probes or index == len(recorded) - 1 or recorded[-1].kind == words.TENTATIVE:
            timed = any(each.timed for each in recorded[: index + 1]) and not site.timed
            code += [probes, "__fl_clock();" if timed else "", site.finish()]
    return "".join(code)


def _leaving_quietly(left: list[HookSite]) -> str:
    if not left:
        return ""
    marking = left[-1].mark()
    return left[-1].context.later(lambda: marking if any(each.is_pushed for each in left) else "")
