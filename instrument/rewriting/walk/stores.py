"""What a store replaces, and the members that the store of a whole struct writes."""

from __future__ import annotations

from dataclasses import dataclass

from ....frontend import tree
from ....frontend.types import CType
from ....model.plan import Attribute
from ..events.hook_sites import HookSite
from ..events.recording import Stages, hooks_for
from ..events.values import Value, Values, present, value_of
from ..frame.body import Body
from ..frame.naming import members_within
from ..frame.wrapping import RESULT

OLD = Attribute("old")
_CAPTURED_AS = {"signed": "long", "unsigned": "__fl_word", "float": "double"}


def old_value(site: HookSite, lvalue: str, ctype: CType) -> tuple[str, Values]:
    """Code for just before the store, and the value that it saves."""
    is_harmless = not ctype.qualifiers & {"volatile", "_Atomic"}
    value = value_of(lvalue if is_harmless else None, ctype)
    if not (value and site.wants_any([OLD.name])):
        return "", {}
    if value.code is None:
        return "", {OLD: value}
    name = site.context.fresh_name()
    saving = f"register {_CAPTURED_AS[value.encoding]} {name} = {value.code};"
    return saving, {OLD: value._replace(code=name)}


@dataclass(frozen=True)
class MemberWrite:
    site: HookSite
    path: str
    type: CType
    is_bit_field: bool

    def around_store(self, whole: str) -> tuple[str, str]:
        lvalue = f"({whole}){self.path}"
        saving, old = old_value(self.site, lvalue, self.type)
        place = {
            Attribute("address"): Value(f"(__fl_word)&{lvalue}", "unsigned"),
            Attribute("size"): Value(f"sizeof({lvalue})", "unsigned"),
        }
        stored = None if self.type.qualifiers & {"volatile", "_Atomic"} else lvalue
        done = {**present({RESULT: value_of(stored, self.type)}), **old}
        hooks = hooks_for(self.site, Stages({} if self.is_bit_field else place, done, plain=True))
        return saving, hooks.before() + hooks.closing


def member_writes(body: Body, node: tree.Assign | tree.Step) -> list[MemberWrite]:
    """Only the members that a rule names get a destination of their own."""
    named, target = body.context.demands.constants_of("member"), node.target
    writes = []
    for path, member, ctype, is_bit_field in members_within(target.type) if named else ():
        if member in named:
            text = body.context.unit.origin(target.start, target.end).text
            text = f"({text}){path}" if isinstance(target, tree.Unary) else text + path
            site = body.site("destination", target, "=", ctype, text, member=member)
            writes.append(MemberWrite(site, path, ctype, is_bit_field))
    return writes
