"""`break`, `continue`, `goto` and `return`: each ends the events that it leaves."""

from __future__ import annotations

from itertools import takewhile

from ...frontend import tree
from ...frontend.types import Unknown, Void
from ...store import journal
from .body import Body, Use
from .calls import always_returns
from .markers import FRAME, LANE, Marker
from .passing import returning
from .probes import probe_code
from .recording import NOTHING_KNOWN, log_values
from .values import Known, Value, converted, present
from .workshop import one_line
from .wrapping import RESULT, temporary


def jump(body: Body, marker: Marker, node: tree.Jump) -> str:
    shop = body.shop
    returns = node.keyword == "return"
    use = Use(target=body.function.type.result if returns else None)
    piece = body.value(node.value, use) if node.value else None
    left = _left_by(body, marker, node)
    leaving = _leaving(left, node.start)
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
        return leaving + ending + shop.original(node)
    position = f"{piece.marker.mark()};" if piece.faults and piece.marker else ""
    ctype = piece.node.type
    name = piece.text if piece.constant else shop.fresh_name()
    result = None
    if not isinstance(ctype, Void | Unknown):
        result = converted(one_line(name), ctype, body.function.type.result)
    if returns:
        leaving += callback_ending(body, result, node.start) + returning(body, piece, name)
    if piece.constant or not leaving:
        return f"{position}{piece.point}{leaving}{shop.splice(node, [(piece.node, piece.text)])}"
    if isinstance(ctype, Void):
        return f"{position}{piece.text}; {leaving} return;"
    if isinstance(ctype, Unknown):
        outermost = list(marker.outwards())[-1]
        closer = (
            f"const struct __fl_closer {name} __attribute__((__cleanup__(__fl_close))) = "
            f"{{{FRAME}, {outermost.word(journal.END)}}};"
        )
        return f"{{ {closer} {shop.splice(node, [(piece.node, piece.text)])} }}"
    evaluation = position + piece.point + temporary(name, piece.node, piece.text)
    return f"{{ {evaluation}{leaving}{shop.splice(node, [(piece.node, name)])} }}"


def ending_without_value(body: Body, offset: int) -> str:
    function, shop = body.function, body.shop
    expected = "returned" in shop.demands.names and not isinstance(function.type.result, Void)
    tells = expected and not always_returns(shop, function.symbol)
    return callback_ending(body, None, offset) + f"__fl_no_value({FRAME});" * tells


def callback_ending(body: Body, result: Value | None, offset: int) -> str:
    """What a function records at its end if it opened its own call event."""
    entry = body.entry
    if entry is None or not entry.demand:
        return ""
    values = present({RESULT: result})
    known = Known(values, lambda _: False, {})
    code = log_values(entry, values) + probe_code(entry, "at", known, offset)
    return f"if (__fl_frame.callback) {{ {code} }}" if code else ""


def _left_by(body: Body, marker: Marker, node: tree.Jump) -> list[Marker]:
    """Innermost first. After `break` the loop ends by its own hooks, and where the target of a
    `goto` is not known, its label ends whatever it must."""
    around = marker.outwards()
    if node.keyword == "return":
        return list(around)
    if node.keyword == "goto":
        offsets = body.labels.get(node.label or "", [])
        if len(offsets) != 1:
            return [marker]
        [label] = offsets
        return list(takewhile(lambda each: not each.start <= label < each.end, around))
    targets = [each for each, kind in body.breakable if node.keyword == "break" or kind != "switch"]
    return list(takewhile(lambda each: each is not targets[-1], around)) if targets else [marker]


def _leaving(left: list[Marker], offset: int) -> str:
    recorded = [marker for marker in left if marker.demand]
    code = []
    for index, marker in enumerate(recorded):
        is_statement = marker.entry.type == "ex_stmt"
        probes = probe_code(marker, "at", NOTHING_KNOWN, offset) if is_statement else ""
        if probes or index == len(recorded) - 1 or recorded[-1].kind == journal.TENTATIVE:
            timed = any(each.timed for each in recorded[: index + 1]) and not marker.timed
            code += [probes, f"__fl_clock({LANE});" if timed else "", marker.finish()]
    return "".join(code)
