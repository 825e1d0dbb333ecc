"""Reads and writes of an lvalue, when memory is followed: their facts, and the shadows' upkeep."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from ....frontend import tree
from ....frontend.types import (
    Array,
    CType,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    Unknown,
    Void,
    decayed,
    unqualified,
)
from ....model.observations import OBSERVATIONS
from ..events import assembly
from ..events.available import NOTHING, Available, available
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.inlined_checks import inlined_access
from ..events.site_table import IN_STATIC, IS_CONSTANT, IS_WHOLE_STATIC
from ..events.slow_path import ACCESS_NAMES, Examined, SlowPath, examination_of, slow_path_for
from ..events.stages import is_left_to_the_slow_path
from ..events.values import Value, Values
from ..frame.body import Body, Confinement, Piece
from ..frame.lvalues import ADDRESS, SIZE, Lvalue
from ..frame.provenance import is_static_object, static_flags
from ..frame.survey import root_of
from ..frame.variables import NO_PROVENANCE, Variable, is_data_pointer, object_site
from ..frame.wrapping import hoisted, in_place
from ..threads.atomics import is_hand_made_atomic
from .alignment import followed_by
from .struct_values import passed_member

#: As `enum __fl_access_mode`, after the label of `access`.
BITS_ONLY, UPDATE, UNSHARED, ATOMIC, ALSO_READS, IGNORES_UNSET = 8, 16, 32, 64, 256, 32768
ARGUMENT_UNIT = 512
HAS_FIRST_BITS = 512
ACCESS_LABELS = {label: number for number, label in enumerate(OBSERVATIONS["access"].labels)}

#: A variable that has no address is examined as if it lay here.
_NOWHERE = "16ul"
_LONG_ARRAY = 257
_ALIGNED = available((), misalignment=0, alignment=0)


def is_copy(body: Body, target: tree.Expression, source: tree.Expression) -> bool:
    """Whether an assignment only moves bytes, which then need not be set."""
    if not source.lvalue or unqualified(target.type) != unqualified(source.type):
        return False
    if any(isinstance(each, tree.Member) and each.bit_field for each in (target, source)):
        return False
    if isinstance(target.type, Integer) and target.type.bits == 8 and target.type.name != "_Bool":
        return True
    return all(
        not isinstance(each, tree.Name) or body.survey.only_carries(each)
        for each in (target, source)
    )


@dataclass(slots=True)
class Located:
    """`code` finds a place. `text` then stands for it, and has no side effects if it `is_apart`.

    If the place is reached through the variable `pointer`, a check may point that elsewhere.
    """

    code: str
    text: str
    is_apart: bool = True
    address: str = ""
    size: str = ""
    pointer: str | None = None
    bits: str | None = None


class Access:
    """`kind` is read, copy or write; `modes` are further bits of `enum __fl_access_mode`.

    After `check`, `unset` holds all ones if unset bytes were copied, and `provenance` is that of
    the pointer that was read.
    """

    unset: str | None = None
    provenance: str | None = None
    used_bytes = 0
    is_bare = False

    def __init__(self, body: Body, node: tree.Expression, kind: str, modes: int = 0) -> None:
        self.body, self.node, self.kind, self.modes = body, node, kind, modes
        self._what: Examined = "write" if kind == "write" else "read"
        context = body.context
        self.root = root = root_of(node)
        self.variable: Variable | None = body.variables.get(root)
        self._is_passed = False
        if kind == "read" and not self.variable and (member := passed_member(body, node)):
            self.variable, self._is_passed = member, True
        variable = self.variable
        self.is_bit_field = isinstance(node, tree.Member) and node.bit_field
        self.is_atomic = "_Atomic" in node.type.qualifiers
        self.is_global = bool(root and not variable and is_static_object(context, root))
        self.is_scalar = bool(variable and not variable.is_object)
        self.followed = self.is_scalar or (
            context.follows_memory
            and (root is None or variable is not None or self.is_global)
            and _is_in_memory(node)
        )
        reads = kind != "write" or bool(modes & ALSO_READS)
        self.checks_unset = context.follows_unset and reads and not self.is_global
        self.checks_unset &= not isinstance(node.type, Record)
        if variable and self.is_scalar:
            self.checks_unset &= body.variables.may_be_unset(variable)
        shared = variable.is_exposed if variable else not (root and root.storage == "thread")
        self.is_watched = shared and (context.follows_conflicts or context.follows_races)
        self._pointer = followed_by(body, node) if self.followed and not root else None

    def available(self) -> Available:
        if not self.followed:
            return NOTHING
        kind = None
        if self.root:
            constant = "const" in self.root.type.qualifiers and self.kind == "write"
            kind = "stack" if self.variable else "read-only" if constant else "global"
        facts = _available(self.kind, kind, self.checks_unset, self.is_watched)
        return facts if self._pointer else facts | _ALIGNED

    def locate(self, place: Lvalue, apart: bool = True, by_pointer: bool = True) -> Located:
        body, node = self.body, self.node
        is_plain = self.followed and not (self.is_scalar or self.is_bit_field)
        if by_pointer and is_plain and _is_number(node.type):
            operands, pointer = in_place(place.pieces), body.context.fresh_name()
            text = place.text(body, operands.texts)
            code = f"{operands.code}register __auto_type {pointer}=&({text});"
            address, size = f"(__fl_word){pointer}", f"sizeof*{pointer}"
            return Located(code, f"(*{pointer})", True, address, size, pointer)
        apart |= self.followed
        operands = hoisted(body, place.pieces) if apart else in_place(place.pieces)
        found = Located(operands.code, place.text(body, operands.texts), apart)
        if not self.followed:
            return found
        if isinstance(node, tree.Member) and node.bit_field:
            holder = one_line(place.text(body, operands.texts, node.base))
            self._locate_bits(found, node, f"{'*' * node.arrow}({holder})")
        else:
            text = one_line(found.text)
            found.address = (
                f"(__fl_word)&({text})" if place.addressable and not self._is_passed else _NOWHERE
            )
            found.size = f"sizeof({text})"
        return found

    def attributes(self, site: HookSite, place: Lvalue, found: Located) -> Values:
        """C gives a bit-field no address, but a finding has to name the bytes that hold it."""
        if not (site.demand and found.is_apart):
            return {}
        if found.bits or found.pointer:
            return {ADDRESS: Value(found.address, "unsigned"), SIZE: Value(found.size, "unsigned")}
        return place.attributes(found.text)

    def check(
        self, site: HookSite, place: Lvalue, found: Located, source: tuple[Piece, str] | None = None
    ) -> SlowPath | None:
        """For before the operation. `source` is what a plain assignment stores, with its text."""
        if self.variable and self.is_scalar:
            return self._check_scalar(site, self.variable, found)
        stub, inputs, result = self._stub(found, source)
        is_judged = examination_of(site.demand, self._what).names
        keeps_shadows = result or self.kind == "write"
        if not (is_judged or self.is_watched or keeps_shadows):
            return None
        slow_path = self._slow_path(site)
        entry, confinement = slow_path.entry, self._confinement(place)
        provenance, way, part = (
            place.provenance or NO_PROVENANCE,
            "_named" if self.root else "",
            None,
        )
        if confinement:
            entry.flags |= confinement.flags
            entry.declaration, provenance = confinement.declaration, confinement.whole or ""
            if not confinement.flags & IS_WHOLE_STATIC:
                way = "_part" if provenance else "_static"
                part = confinement.start, confinement.size
        if slow_path.examination.examines_all or (
            entry.flags & IS_CONSTANT and self.kind == "write"
        ):
            way = "_always"
        leaves_set = self.checks_unset or self.kind == "write" or self.is_global
        is_plain = bool(found.pointer) and not self.is_atomic
        repeats = self.body.checked.repeats(
            self.node, self.kind == "write", is_plain and leaves_set
        )
        inlined = way != "_always" and is_plain and self._inlined(stub, source, repeats)
        inputs += f',"S"({provenance})' if provenance else ""
        redirects = self.kind == "write" and bool(found.pointer)
        address = found.pointer or found.address
        if inlined:
            operation, size, stored = inlined
            slow_path.code = inlined_access(
                operation,
                size,
                way,
                entry.index,
                address,
                provenance,
                part,
                result,
                stored,
                repeats,
            )
        else:
            stub += "" if found.bits else way
            slow_path.code = assembly.access(
                stub, entry.index, address, inputs, part, result, redirects
            )
        if self._pointer and is_judged:
            slow_path.code = self._pointer.test(address) + slow_path.code
        if redirects and site.demand and not is_left_to_the_slow_path(site.demand):
            # A hook that logs the address must not see where a stray write was sent instead.
            kept = self.body.variables.temporary()
            slow_path.code, found.address = f"{kept}={found.address};{slow_path.code}", kept
        return slow_path

    def check_initializer(self, site: HookSite, place: Lvalue, found: Located) -> SlowPath | None:
        """The write has been made, and `stored` keeps the shadows."""
        if self.variable and self.is_scalar:
            return self._check_scalar(site, self.variable, found)
        if not examination_of(site.demand, self._what).examines_all:
            return None
        slow_path = self._slow_path(site)
        inputs = f',"S"({place.provenance or NO_PROVENANCE}),"d"({found.size})'
        index = slow_path.entry.index
        slow_path.code = assembly.access("read_bytes_always", index, found.address, inputs)
        return slow_path

    def releasing(self, found: Located) -> str:
        """Code for before a write."""
        return f"__fl_before_atomic_write({found.address}, 1);" * self._orders_threads

    def acquiring(self, found: Located) -> str:
        """Code for after a read."""
        return f"__fl_after_atomic_read({found.address}, 1);" * self._orders_threads

    @property
    def _orders_threads(self) -> bool:
        return self.is_atomic and self.body.context.follows_races and not self.is_scalar

    def after_read(self, found: Located, value: str) -> str:
        """Finds the provenance of a pointer that may have changed since it was checked."""
        if self.provenance or not is_data_pointer(self.node.type) or self.is_atomic or self.is_bare:
            return ""
        if self.variable and self.is_scalar:
            self.provenance = self.variable.provenance
            return ""
        self.provenance = self.body.variables.temporary()
        return f"{self.provenance}={assembly.loaded(found.address, value)};"

    def after_write(self, found: Located, value: str, source: Piece | None) -> str:
        """For a write that was checked. It came from `source` unless it is a step."""
        if self.variable and self.is_scalar:
            self.provenance = self.provenance or (None if source else self.variable.provenance)
            return self.stored("", "", value, source)
        if not found.pointer:
            return "" if self.root else assembly.undo()
        if self.provenance and not source:
            return assembly.save(found.address, value, self.provenance)
        return ""

    def stored(self, address: str, size: str, value: str, source: Piece | None) -> str:
        """For a write that was not checked, such as that of an initialiser."""
        variable, ctype = self.variable, self.node.type
        unset = source.unset if source and source.unset else "0"
        is_pointer = source and is_data_pointer(ctype) and not self.is_atomic
        provenance = provenance_of(source, value) if source and is_pointer else None
        if variable and self.is_scalar:
            code = self.body.variables.setting(variable, unset)
            if variable.provenance and provenance and provenance != variable.provenance:
                code += f"{variable.provenance}={provenance};"
            # A step stays within the block that is held already.
            is_new = source and (provenance != variable.provenance or not provenance)
            return code + f"{variable.held}={assembly.as_word(value)};" * bool(
                variable.held and is_new
            )
        if isinstance(ctype, Record | Array):
            return f"__fl_copied({address}, {(source and source.source) or 0}, {size});"
        code = f"if ({unset}) __fl_stored({address}, {size}, 1);" if unset != "0" else ""
        return code + (assembly.save(address, value, provenance) if provenance else "")

    def _slow_path(self, site: HookSite) -> SlowPath:
        slow_path = slow_path_for(site, self._what)
        modes = self.modes | BITS_ONLY * self.is_bit_field | ATOMIC * self.is_atomic
        modes |= UNSHARED * (not self.is_watched) | IGNORES_UNSET * (not self.checks_unset)
        modes |= UNSHARED * is_hand_made_atomic(self.body, self.node, self.kind == "write")
        slow_path.entry.mode = ACCESS_LABELS[self.kind] | modes
        slow_path.entry.used_bytes = self.used_bytes
        ctype = self.node.type
        slow_path.result = self.kind != "write" and not (
            isinstance(ctype, Floating) and ctype.name not in ("float", "double")
        )
        return slow_path

    def _check_scalar(self, site: HookSite, variable: Variable, found: Located) -> SlowPath | None:
        flag = variable.flag if self.checks_unset else None
        examination = examination_of(site.demand, self._what)
        if flag and self.kind == "copy":
            self.unset, variable.is_tested = flag, True
        if not (examination.examines_all or (flag and examination.names)):
            return None
        variable.is_tested |= bool(flag)
        slow_path = self._slow_path(site)
        assert self.root
        slow_path.entry.declaration = self.body.context.objects[self.root].number
        inputs = f',"S"((long){flag or 0}),"d"({found.size})'
        slow_path.code = assembly.access("scalar", slow_path.entry.index, found.address, inputs)
        if not examination.examines_all:
            slow_path.code = f"if(__builtin_expect({flag},0)){slow_path.code}"
            slow_path.is_noticed = False
        return slow_path

    def _stub(
        self, found: Located, source: tuple[Piece, str] | None
    ) -> tuple[str, str, str | None]:
        """Its name, its further operands, and the variable for its result."""
        ctype, writes = self.node.type, self.kind == "write"
        if found.bits:
            return "bits", f',"d"(&{found.bits}[0])', None
        if not found.pointer:
            origin = source[0].source if source else None
            inputs = f',"d"({found.size})' + f',"c"({origin or "0ul"})' * writes
            return "copy_bytes" if writes else "read_bytes", inputs, None
        if is_data_pointer(ctype) and not (self.is_atomic or self.is_bare):
            if source:
                pointer = assembly.as_word(one_line(source[1]))
                provenance = provenance_of(source[0], one_line(source[1]))
                return "store_pointer", f',"d"({pointer}),"c"({provenance})', None
            if "volatile" not in ctype.qualifiers:
                self.provenance = self.body.variables.temporary()
                return "update_pointer" if writes else "load_pointer", "", self.provenance
        if source and source[0].unset:
            return "move%c[n]", f',"d"((long){source[0].unset})', None
        if writes:
            return "update%c[n]" if self.checks_unset else "write%c[n]", "", None
        if self.kind == "copy" and self.checks_unset:
            self.unset = self.body.variables.temporary()
        return "read%c[n]", "", self.unset

    def _inlined(
        self, stub: str, source: tuple[Piece, str] | None, repeats: bool
    ) -> tuple[str, int, tuple[str, str] | None] | None:
        """The operation, the size and a pointer to store, if the stub's test is to be inlined."""
        size = _sure_size(self.node.type)
        if not (size and (repeats or self.body.context.inlines_checks)):
            return None
        if stub == "store_pointer" and source and not is_copy(self.body, self.node, source[0].node):
            text = one_line(source[1])
            return "write", size, (assembly.as_word(text), provenance_of(source[0], text))
        operation = "load" if stub == "load_pointer" else stub.removesuffix("%c[n]")
        return (operation, size, None) if operation in ("read", "write", "update", "load") else None

    def _confinement(self, place: Lvalue) -> Confinement | None:
        if not (self.root and self.is_global):
            return place.confinement
        whole = static_confinement(self.body, self.root)
        if isinstance(self.node, tree.Name):
            return whole._replace(flags=whole.flags & ~IN_STATIC | IS_WHOLE_STATIC)
        return whole

    def _locate_bits(self, found: Located, node: tree.Member, holder: str) -> None:
        found.bits = bits = self.body.context.fresh_name()
        record = getattr(decayed(node.base.type), "target", node.base.type)
        if _is_small(record):
            first = _first_adjacent(record, node.name) if self.body.context.follows_races else None
            self.modes |= HAS_FIRST_BITS * bool(first)
            names = [node.name, first] if first else [node.name]
            # The access's own comes last, since its size tells other threads that all is known.
            finding = "".join(
                f"{{ static const __typeof__({holder}) __fl_sample = {{.{name} = -1}}; "
                f"__fl_find_bits({bits} + {at}, (const void *)&__fl_sample, sizeof __fl_sample); }}"
                for at, name in reversed([*enumerate(names)])
            )
            found.code += (
                f"static struct __fl_bit_field {bits}[{len(names)}]; "
                f"if (!{bits}->size) {{ {finding} }}"
            )
        else:
            found.code += f"static const struct __fl_bit_field {bits}[1] = {{{{0, 0, 1}}}};"
        found.address, found.size = f"((__fl_word)&{holder} + {bits}->offset)", f"{bits}->size"


def _first_adjacent(record: CType, name: str) -> str | None:
    """The first of the bit-fields that are one memory location with this one."""
    if not isinstance(record, Record):
        return None
    first = None
    for field in record.members.fields or ():
        if not field.bit_field or field.width == 0 or record.members.keyword == "union":
            first = None
        if field.bit_field:
            first = first or field.name
        if field.name == name:
            return first
        if field.name is None and (inner := _first_adjacent(field.type, name)):
            return inner
    return None


def static_confinement(body: Body, symbol: tree.Symbol) -> Confinement:
    declaration = object_site(body.context, symbol).number
    start, size = f"&{symbol.name}", f"sizeof({symbol.name})"
    return Confinement(None, start, size, IN_STATIC | static_flags(symbol), declaration)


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


def _is_number(ctype: CType) -> bool:
    """Whether it has 1, 2, 4 or 8 bytes, which the processor reaches at any address."""
    if isinstance(ctype, Integer):
        return ctype.bits <= 64
    return isinstance(ctype, Pointer) or (
        isinstance(ctype, Floating) and ctype.name in ("float", "double")
    )


def _sure_size(ctype: CType) -> int | None:
    """Attributes and flags can change that of an enum."""
    if isinstance(ctype, Integer):
        return None if ctype.enum else {8: 1, 16: 2, 32: 4, 64: 8}.get(ctype.bits)
    return 4 if isinstance(ctype, Floating) and ctype.name == "float" else 8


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
    return assembly.guessed(value)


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
