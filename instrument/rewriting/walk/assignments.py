"""Assignments, `++` and `--`: operands in any order, then one `destination`."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Floating, Integer, Pointer, Unknown, unqualified
from ..events import contents
from ..events.context import Unsupported, one_line
from ..events.hook_sites import HookSite
from ..events.recording import Stages, hooks_for
from ..events.values import present, value_of
from ..frame.bit_fields import stored_type
from ..frame.body import VALUE, Body, Piece, Use
from ..frame.lvalues import lvalue_of, operator_of
from ..frame.wrapping import (
    RESULT,
    Extras,
    Operands,
    enclosed,
    hoisted,
    hooks_of,
    in_place,
    is_bit_field,
    operation,
    piece_of,
    temporary,
    unordered,
)
from ..memory.accesses import ALSO_READS, UPDATE, Access, Located, is_copy
from ..observations.arithmetic import COMPUTED, Arithmetic
from ..observations.conflicts import Group
from ..observations.pointer_steps import PointerStep
from .stores import member_writes, old_value

Change = tree.Assign | tree.Step

_COMMUTING = ("++", "--", "+=", "-=", "|=", "&=", "^=")


def assignment(
    body: Body,
    site: HookSite,
    node: Change,
    use: Use,
    arithmetic: Arithmetic | PointerStep | None,
    group: Group | None,
) -> Piece:
    change = _Change(body, site, node, use)
    piece = change.apart(arithmetic, group) if change.needs_parts(group) else change.whole()
    if stamping := body.clobbers.changing(node):
        held = body.context.fresh_name()
        piece.text = f"({{ {temporary(held, node, piece.text)} {stamping} {held}; }})"
    if change.access.root and change.access.is_scalar:
        body.checked.assigned(change.access.root)
    elif isinstance(node.type, Integer | Floating | Pointer) and not change.access.is_atomic:
        body.checked.wrote_memory()
    else:
        body.checked.forget()  # a struct may bring unset bytes
    return piece


class _Change:
    def __init__(self, body: Body, site: HookSite, node: Change, use: Use) -> None:
        self.body, self.site, self.node = body, site, node
        target = node.target
        self.access = Access(body, target, "write", _modes(node, use))
        with body.inside(site):
            self.reading = None
            if node.operator != "=":
                self.reading = body.site(
                    "eval_expr", target, operator_of(target), target.type, use=VALUE
                )
            with body.inside(self.reading or site):
                self.place = lvalue_of(body, target, escapes=True)
            self.sources = []
            if isinstance(node, tree.Assign):
                plain = Use(target=stored_type(target), copied=is_copy(body, target, node.value))
                self.sources.append(body.value(node.value, VALUE if self.reading else plain))
            facts = self.access.available()
            self.destination = body.site(
                "destination", target, node.operator, target.type, available=facts
            )
            self.members = member_writes(body, node)
        self.pieces = [*self.place.pieces, *self.sources]
        self._mark_unordered()
        divides = node.operator in ("/=", "%=") and isinstance(node.type, Integer)
        divides = divides and not self.sources[0].node.folded
        self.extras = Extras(faults=self.place.indirect or divides, halts=divides)

    def _mark_unordered(self) -> None:
        body, reading, place = self.body, self.reading, self.place
        if reading is None:
            unordered(body, self.site, self.pieces)
            return
        unordered(body, reading, place.pieces)
        reads = bool(reading.demand) or any(piece.eventful for piece in place.pieces)
        if reads and self.sources and self.sources[0].eventful:
            reading.hide()
        unordered(body, self.site, [Piece(place.node, reading, "", eventful=reads), *self.sources])

    def needs_parts(self, group: Group | None) -> bool:
        return bool(
            self.destination.demand
            or self.members
            or (self.reading and self.reading.kind)
            or self.access.followed
            or self.site.wants_any(COMPUTED)
            or (group and self.site.demand)
            or any(piece.point for piece in self.place.pieces)
            or self._target_first()
        )

    def whole(self) -> Piece:
        lvalue = self.place.text(self.body, in_place(self.place.pieces).texts)
        replacements = [(self.place.node, lvalue), *in_place(self.sources).beside(self.sources)]
        text = self.body.context.splice(self.node, replacements)
        points = in_place(self.pieces).code
        return operation(self.body, self.site, self.node, self.pieces, points, text, self.extras)

    def apart(self, arithmetic: Arithmetic | PointerStep | None, group: Group | None) -> Piece:
        body, site, node, extras = self.body, self.site, self.node, self.extras
        if isinstance(node.target.type, Unknown):
            raise Unsupported("it assigns to something of unknown type")
        source, found = hoisted(body, self.sources), self.access.locate(self.place)
        lvalue = found.text
        steps = [source.code, self._finding(found)]
        if group and (separators := group.separators(site)):
            steps = [separators[1] + steps[0], separators[0] + steps[1]]
        code = "".join(reversed(steps) if self._target_first() else steps)
        if group:
            code, extras.ready = group.around(site, code)
        result, old = body.context.fresh_name(), ""
        change = temporary(
            result,
            node,
            body.context.splice(node, [(node.target, lvalue), *source.beside(self.sources)]),
        )
        stored = _stored_value(node, result)
        if arithmetic and site.wants_any(COMPUTED):
            old, change = self._in_steps(arithmetic, lvalue, source, result)
        before, after = self._around_store(found, source, stored)
        for member in self.members:
            saving, recording = member.around_store(one_line(lvalue))
            before, after = before + saving, after + recording
        nested = self.destination.demand or self.members or (self.reading and self.reading.kind)
        pieces = [*self.pieces, Piece(node, None, "", eventful=bool(nested))]
        hooks = hooks_of(site, node, pieces, extras)
        code += f"{before}{old}{hooks.ready}{change}{after}"
        hooks.ready = ""
        return piece_of(site, node, pieces, enclosed(body, site, node, hooks, code, result), extras)

    def _in_steps(
        self, arithmetic: Arithmetic | PointerStep, lvalue: str, source: Operands, result: str
    ) -> tuple[str, str]:
        """`x op= y` as one read and one write, with the operands at hand in between."""
        node, old = self.node, self.body.context.fresh_name()
        right = source.texts[0] if source.texts else "1"
        self.extras.ready |= arithmetic.ready([old, one_line(right)], self.body.context.is_clang)
        change = f"({lvalue}) = {old} {arithmetic.operator} ({right})"
        reading = temporary(old, node.target, one_line(lvalue))
        if isinstance(node, tree.Step) and not node.prefix:
            self.extras.done = arithmetic.done(f"({old} {arithmetic.operator} 1)")
            return reading, f"{change};register __auto_type {result}={old};"
        if isinstance(arithmetic.type, Floating) and isinstance(node.type, Integer):
            exact = self.body.context.fresh_name()
            self.extras.done = arithmetic.done(exact)
            computing = f"register __auto_type {exact} = {old} {arithmetic.operator} ({right});"
            return reading, computing + temporary(result, node, f"({lvalue}) = {exact}")
        self.extras.done = arithmetic.done(result)
        return reading, temporary(result, node, change)

    def _around_store(self, found: Located, source: Operands, stored: str) -> tuple[str, str]:
        access, place, destination = self.access, self.place, self.destination
        stages = Stages()
        before = after = ""
        if access.followed:
            piece = self.sources[0] if self.reading is None else None
            stages.slow_path = access.check(
                destination, place, found, (piece, source.texts[0]) if piece else None
            )
            before = access.releasing(found)
            after = access.after_write(found, stored, piece)
            after += access.acquiring(found) if self.reading else ""
            self.extras.provenance = piece.provenance if piece else access.provenance
            self.extras.is_checked = bool(stages.slow_path)
        if destination.demand:
            stages.ready = access.attributes(destination, place, found)
            stages.done = present({RESULT: value_of(stored, place.node.type)})
            saving, old = old_value(destination, one_line(found.text), place.node.type)
            stages.done, before = {**stages.done, **old}, before + saving
            after += contents.of_value(
                destination, stored, self.node.type, is_bit_field(place.node)
            )
            # The event must be there if the program dies before its value can decide it.
            stages.halts = self.extras.faults
            stages.plain = not (stages.halts and destination.wants_any(("result",)))
        hooks = hooks_for(destination, stages)
        return hooks.before() + before, after + hooks.closing

    def _finding(self, found: Located) -> str:
        """The operation itself reads the place; a second read is made only where it is harmless."""
        reading, place = self.reading, self.place
        if reading is None or not reading.kind:
            return found.code
        ctype = place.node.type
        harmless = not ctype.qualifiers & {"volatile", "_Atomic"}
        old = present({RESULT: value_of(one_line(found.text) if harmless else None, ctype)})
        calls = any(piece.calls for piece in place.pieces)
        plain = not place.indirect and not reading.flags and not place.pieces
        stages = Stages(place.attributes(found.text), old, plain, calls, halts=place.indirect)
        hooks = hooks_for(reading, stages)
        return hooks.before(found.code) + hooks.closing

    def _target_first(self) -> bool:
        """In `*p = f()` gcc finds the place first, but would not once the call is wrapped."""
        node = self.node
        return (
            isinstance(node, tree.Assign)
            and node.operator == "="
            and isinstance(node.value, tree.Call)
            and unqualified(node.value.type) == unqualified(node.target.type)
            and not isinstance(node.target.type, Unknown)
            and not all(piece.constant for piece in self.place.pieces)
            and not self.body.context.is_clang
        )


def _modes(node: Change, use: Use) -> int:
    """Setting or clearing bits of a byte that was never written is no use of the other bits."""
    in_bits = node.operator in ("|=", "&=") and not isinstance(node.target, tree.Name)
    is_bit_field = isinstance(node.target, tree.Member) and node.target.bit_field
    reads = node.operator != "=" and not in_bits and not is_bit_field
    commutes = node.operator in _COMMUTING and use.kind in ("discarded", "voided")
    return ALSO_READS * reads + UPDATE * commutes


def _stored_value(node: Change, result: str) -> str:
    """`x++` gives the old value; the new one is worked out without touching `x` again."""
    if isinstance(node, tree.Assign) or node.prefix:
        return result
    ctype, step = node.target.type, node.operator[0]
    if not isinstance(ctype, Integer):
        return f"({result} {step} 1)"
    if ctype.name == "_Bool":
        return f"(_Bool)({result} {step} 1)"
    width = node.target.width if isinstance(node.target, tree.Member) else None
    spare = max(64 - (width or ctype.bits), 0)
    shifted = f"(((__fl_word){result} {step} 1) << {spare})"
    return f"({'(long)' if ctype.signed else ''}{shifted} >> {spare})"
