"""Reads and writes of an lvalue, when memory is followed: their facts, and the shadows' upkeep."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from ....frontend import tree
from ....frontend.types import (
    Array,
    CType,
    Function,
    Integer,
    Record,
    Unknown,
    Void,
    decayed,
    unqualified,
)
from ..events.available import NOTHING, Available, available
from ..events.context import one_line
from ..events.hook_sites import BUFFER, HookSite
from ..events.slow_path import ACCESS_NAMES, SlowPath
from ..events.values import Value, Values
from ..frame.body import Body, Piece
from ..frame.lvalues import ADDRESS, SIZE, Lvalue
from ..frame.provenance import is_static_object
from ..frame.variables import NO_PROVENANCE, Variable, is_data_pointer, root_of
from ..frame.wrapping import Operands

#: Scalars outside memory are examined as if they lay here.
_NOWHERE = 16
_LONG_ARRAY = 257


def is_copy(target: tree.Expression, source: tree.Expression) -> bool:
    """Whether an assignment only moves bytes, which then need not be set."""
    if unqualified(target.type) != unqualified(source.type) or not source.lvalue:
        return False
    if any(isinstance(each, tree.Member) and each.bit_field for each in (target, source)):
        return False
    if isinstance(target.type, Integer) and target.type.bits == 8 and target.type.name != "_Bool":
        return True
    return not isinstance(target, tree.Name) and not isinstance(source, tree.Name)


@dataclass
class Access:
    """`kind` is read, copy or write; `modes` are further words of `enum __fl_access_mode`."""

    body: Body
    node: tree.Expression
    kind: str
    modes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        context = self.body.context
        self.root = root_of(self.node)
        self.variable: Variable | None = self.body.variables.get(self.root)
        self.is_bit_field = isinstance(self.node, tree.Member) and self.node.bit_field
        self.is_atomic = "_Atomic" in self.node.type.qualifiers
        self.is_global = bool(self.root and is_static_object(context, self.root))
        self.is_scalar = bool(self.variable and not self.variable.is_object)
        self.followed = (
            context.follows_memory
            and _is_in_memory(self.node)
            and (self.root is None or self.variable is not None or self.is_global)
        )
        self.reads = self.kind != "write" or "also_reads" in self.modes
        self.checks_unset = context.follows_unset and self.reads and not self.is_global
        self.checks_unset &= not isinstance(self.node.type, Record)
        if self.variable and self.is_scalar:
            self.checks_unset &= self.variable.flag is not None
        shared = (
            self.variable.is_exposed
            if self.variable
            else not (self.root and self.root.storage == "thread")
        )
        self.is_watched = shared and (context.follows_conflicts or context.follows_races)
        #: Holds all ones after a copy of unset bytes.
        self.unset: str | None = None
        self._mask = "0"

    def available(self) -> Available:
        if not self.followed:
            return NOTHING
        kind = None
        if self.root:
            constant = "const" in self.root.type.qualifiers and self.kind == "write"
            kind = "stack" if self.variable else "read-only" if constant else "global"
        return _available(self.kind, kind, self.checks_unset, self.is_watched)

    def address(self, place: Lvalue, operands: Operands) -> tuple[str, str]:
        """The address and size. For a bit-field, code to find them is added to the operands'."""
        node = self.node
        if not (isinstance(node, tree.Member) and node.bit_field):
            text = one_line(place.text(self.body, operands.texts))
            return f"(__fl_word)&({text})", f"sizeof({text})"
        holder = f"{'*' * node.arrow}({one_line(place.text(self.body, operands.texts, node.base))})"
        if not _is_small(getattr(decayed(node.base.type), "target", node.base.type)):
            return f"(__fl_word)&{holder}", "1"
        bits = self.body.context.fresh_name()
        operands.code += (
            f"static struct __fl_bit_field {bits}; if (!{bits}.size) {{ "
            f"static const __typeof__({holder}) __fl_sample = {{.{node.name} = -1}}; "
            f"__fl_find_bits(&{bits}, (const void *)&__fl_sample, sizeof __fl_sample); }}"
        )
        self._mask = f"{bits}.mask"
        return f"((__fl_word)&{holder} + {bits}.offset)", f"{bits}.size"

    def bit_field_bytes(self, address: str, size: str) -> Values:
        """C gives a bit-field no address, but a finding has to name the bytes that hold it."""
        if not self.is_bit_field:
            return {}
        return {ADDRESS: Value(address, "unsigned"), SIZE: Value(size, "unsigned")}

    def slow_path(self, site: HookSite, place: Lvalue, address: str, size: str) -> SlowPath:
        modes = [f"access_{self.kind}", *self.modes]
        modes += ["bits_only"] * self.is_bit_field + ["atomic"] * self.is_atomic
        modes += ["unshared"] * (not self.is_watched)
        if not self.checks_unset and "also_reads" in modes:
            modes.remove("also_reads")
        mode = " | ".join(f"__fl_{name}" for name in modes)
        provenance, tests = place.provenance or NO_PROVENANCE, []
        if self.variable and self.root and self.is_scalar:
            declaration = self.body.context.objects[self.root].site_number()
            key = f"{declaration} << 32 | __fl_object_kind_stack << 27"
            provenance, address = f"__fl_bounds({_NOWHERE}, {size}, {key})", str(_NOWHERE)
            if self.checks_unset:
                tests.append(f"!{self.variable.flag}")
                mode += f" | ({self.variable.flag} ? __fl_never_set : 0)"
        elif self.checks_unset and self.is_bit_field:
            tests.append(f"!__fl_bits_unset({address}, {self._mask})")
            mode += f" | ({tests[-1]} ? 0 : __fl_never_set)"
        elif self.checks_unset and self.root:
            tests.append(f"!__fl_unset({address}, {size})")
        operands = f"{provenance}.low, {provenance}.high, {provenance}.key, {address}, {size}"
        if not self.root:
            demands = ["__fl_writable"] * (self.kind == "write")
            demands += ["__fl_set"] * (self.checks_unset and not self.is_bit_field)
            tests.insert(0, f"__fl_is_usual({operands}, {' | '.join(demands) or 0})")
        if self.is_watched:
            tests.append(f"!{BUFFER}->watching")
        node = f"__fl_frame.base + {site.number} + ((__fl_word)({mode}) << __fl_check_shift)"
        call = f"__fl_examine({BUFFER}, {node}, {operands});"
        if self.kind == "copy" and self.checks_unset:
            self.unset = self.body.variables.temporary("__fl_word")
            call = f"{self.unset} = {call}"
        needed = bool(self.is_watched or self.unset)
        return SlowPath(call, call, " && ".join(tests) or "1", self.kind == "write", needed=needed)

    def around(self, address: str) -> str:
        """Code for before and after the operation."""
        if self.is_atomic and self.body.context.follows_races and not self.is_scalar:
            return f"__fl_atomic_access({BUFFER}, {address});"
        return ""

    def loaded_provenance(self, address: str, value: str) -> tuple[str, str | None]:
        """Code that finds the provenance of the pointer in this place, and where it leaves it."""
        if not is_data_pointer(self.node.type) or self.is_atomic:
            return "", None
        if self.variable and self.is_scalar:
            return "", self.variable.provenance
        provenance = self.body.variables.temporary("struct __fl_provenance")
        return (
            f"{provenance} = __fl_load(__fl_pointer_at({address}), (__fl_word)(void *)({value}));",
            provenance,
        )

    def stored(self, address: str, size: str, value: str, source: Piece | None) -> str:
        """Code for after a write of `value`, which came from `source` unless it is a step."""
        variable, ctype = self.variable, self.node.type
        unset = source.unset if source and source.unset else "0"
        provenance = source and provenance_of(source, value)
        if variable and self.is_scalar:
            code = f"{variable.flag} = {unset};" if variable.flag else ""
            code += (
                f"{variable.provenance} = {provenance};"
                if variable.provenance and provenance
                else ""
            )
            return code + (
                f"{variable.held} = (__fl_word)(void *)({value});" if variable.held else ""
            )
        code = "" if self.root else "if (__builtin_expect(__fl_undoing, 0)) __fl_undo();"
        if isinstance(ctype, Record | Array):
            return f"{code}__fl_copied({address}, {(source and source.source) or 0}, {size});"
        if self.is_bit_field and self.body.context.follows_unset:
            return f"{code}__fl_bits_stored({address}, {self._mask});"
        if self.body.context.follows_unset and not self.is_global:
            code += f"__fl_stored({address}, {size}, {unset});"
        if is_data_pointer(ctype) and provenance and not self.is_atomic:
            code += f"__fl_save(__fl_pointer_at({address}), (__fl_word)(void *)({value}), {provenance});"
        return code


@cache
def _available(
    access: str, variable_kind: str | None, checks_unset: bool, is_watched: bool
) -> Available:
    facts = available(ACCESS_NAMES, access=access, argument=0, overlap=0)
    if variable_kind:
        facts |= available((), object_kind=variable_kind, object_state="live")
        facts |= available((), overrun=0, object_part="whole")
    if not checks_unset:
        facts |= available((), uninitialised=0)
    return facts if is_watched else facts | available((), rival="none")


def _is_small(ctype: CType) -> bool:
    """Whether a sample of this struct can be kept for each access to one of its bit-fields."""
    if isinstance(ctype, Record):
        return all(_is_small(each.type) for each in ctype.members.fields or ())
    if isinstance(ctype, Array):
        short = not ctype.variable and (
            ctype.unsized or (ctype.length or _LONG_ARRAY) < _LONG_ARRAY
        )
        return short and not isinstance(ctype.element, Array) and _is_small(ctype.element)
    return True


def provenance_of(piece: Piece, value: str) -> str:
    """The provenance of a pointer whose value is at hand."""
    if piece.provenance or piece.node.constant:
        return piece.provenance or NO_PROVENANCE
    return f"__fl_guess((__fl_word)(void *)({value}))"


def _is_in_memory(node: tree.Expression) -> bool:
    """False for members of a returned struct, elements of a vector, and things without a size."""
    if not node.lvalue or _has_no_size(node.type):
        return False
    while isinstance(node, tree.Member) and not node.arrow:
        node = node.base
    if isinstance(node, tree.Index):
        return any(
            isinstance(each.type, Array) or is_data_pointer(each.type)
            for each in (node.left, node.right)
        )
    return isinstance(node, tree.Name | tree.Member) or getattr(node, "operator", "") == "*"


def _has_no_size(ctype: CType) -> bool:
    incomplete = isinstance(ctype, Record) and ctype.members.fields is None
    return incomplete or isinstance(ctype, Void | Unknown | Function)
