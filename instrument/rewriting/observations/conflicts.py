"""Whether operands that C leaves unordered touch one location.

For variables named in the expression that is plain from its text. Through pointers and calls the
recorder has to watch, and it is asked to only where one operand could disturb another.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from ....frontend import tree
from ....frontend.types import Array, Function, decayed
from ....model.observations import OF_CONFLICTS
from ....model.plan import Attribute
from ....model.sites import token_key
from ..events.assembly import BASE
from ..events.available import Available, available
from ..events.context import RewriteContext
from ..events.hook_sites import HookSite
from ..events.values import Value
from ..frame.body import Body
from ..frame.survey import root_of, walk
from ..frame.variables import is_data_pointer

#: As in the recorder.
_WATCHES_READS, _WATCHES_WRITES = 2, 4

_COMMUTATIVE = ("+", "*", "&", "|", "^", "==", "!=")


@dataclass
class _Effects:
    """`pending` are the writes that no sequence point has completed."""

    reads: set[tree.Symbol] = field(default_factory=set)
    writes: dict[tree.Symbol, tree.Expression] = field(default_factory=dict)
    pending: set[Hashable] = field(default_factory=set)
    touches_memory: bool = False
    changes_memory: bool = False
    changes_it_itself: bool = False

    def add(self, other: _Effects, completed: bool = False) -> None:
        self.reads |= other.reads
        self.writes |= other.writes
        self.pending |= set() if completed else other.pending
        self.touches_memory |= other.touches_memory
        self.changes_memory |= other.changes_memory
        self.changes_it_itself |= other.changes_it_itself


@dataclass(frozen=True)
class Group:
    """`known` is the kind and the lvalue of a conflict that is plain from the text.

    Otherwise `watching` says for each operand which of its accesses could meet another operand's.
    If no operand writes but `through_calls`, none of them can be unsequenced. If it
    `shares_heap`, its calls may meet there.
    """

    between: str
    known: tuple[str, str] | None = None
    watching: tuple[int, ...] = ()
    through_calls: bool = False
    shares_heap: bool = False

    @property
    def is_watched(self) -> bool:
        return self.known is None

    def available(self) -> Available:
        facts = available(OF_CONFLICTS, conflict_between=self.between)
        if self.known:
            kind, text = self.known
            facts |= available((), conflict=kind, conflict_text=text, conflict_order="unsequenced")
        return (
            facts | available((), conflict_order="indeterminate") if self.through_calls else facts
        )

    def separators(self, site: HookSite) -> list[str]:
        """What goes in front of each operand."""
        if not (self.is_watched and site.wants_any(OF_CONFLICTS)):
            return []
        return [f"__fl_next_operand({each});" if each else "" for each in self.watching]

    def around(self, site: HookSite, operands: str) -> tuple[str, dict[Attribute, Value]]:
        """The code for the operands with the watch around it, and the facts that it gives."""
        if not (self.is_watched and site.wants_any(OF_CONFLICTS)):
            return operands, {}
        found, node = site.context.fresh_name(), site.absolute(0)
        code = (
            f"__fl_open_group({BASE}, {node}, {int(self.shares_heap)});{operands}"
            f"register const struct __fl_conflict *{found} = __fl_close_group({node});"
        )
        return code, {
            Attribute("conflict"): Value(f"{found}->kind"),
            Attribute("conflict_order"): Value(f"{found}->order"),
            Attribute("conflict_first"): Value(f"{found}->first"),
            Attribute("conflict_second"): Value(f"{found}->second"),
            Attribute("conflict_text"): Value(f"{found}->second", "name"),
        }


def group_of(body: Body, node: tree.Expression) -> Group | None:
    """The unordered operands of an operator, or arguments of a call, if they could conflict."""
    if not body.context.follows_conflicts:
        return None
    analyst = _Analyst(body)
    match node:
        case tree.Call(arguments=arguments):
            group = _group(body, "arguments", [analyst.of(each) for each in arguments])
            changing = [each for each in arguments if analyst.of(each).changes_memory]
            return group and replace(group, shares_heap=_may_share_heap(changing))
        case tree.Binary(operator=operator) if operator not in ("&&", "||", ","):
            alike = (
                operator in _COMMUTATIVE and _callee(node.left) is _callee(node.right) is not None
            )
            operands = [analyst.of(node.left), analyst.of(node.right)]
            return _group(body, "like calls" if alike else "operands", operands)
        case tree.Assign(target=target, value=value):
            source, finding = analyst.of(value), analyst.of_place(target)
            if _identity(body, target) in source.pending:
                return Group("operands", ("write-write", _text(body, target)))
            if node.operator != "=" and isinstance(target, tree.Name):
                finding.reads.add(target.symbol)
            return _group(body, "operands", [finding, source])
    return None


def _group(body: Body, between: str, operands: Sequence[_Effects]) -> Group | None:
    changing = [each for each in operands if each.writes or each.changes_memory]
    pairs = [(one, other) for one in changing for other in operands if other is not one]
    for one, other in pairs:
        for symbol, target in one.writes.items():
            if symbol in other.writes or symbol in other.reads:
                kind = "write-write" if symbol in other.writes else "read-write"
                return Group(between, (kind, _text(body, target)))
    if not any(one.changes_memory and other.touches_memory for one, other in pairs):
        return None
    watching = []
    for one in operands:
        others = [each for each in operands if each is not one]
        reads = one.touches_memory and any(each.changes_memory for each in others)
        writes = one.changes_memory and any(each.touches_memory for each in others)
        watching.append(_WATCHES_READS * reads | _WATCHES_WRITES * writes)
    through_calls = not any(each.changes_it_itself for each in operands)
    return Group(between, None, tuple(watching), through_calls)


def _may_share_heap(arguments: list[tree.Expression]) -> bool:
    """Behind a handle, calls keep caches, counts and free lists whose order nobody sees. But two
    calls of one function that give two values, as in `point(next(in), next(in))`, are in doubt."""
    calls = [_without_casts(each) for each in arguments]
    givers = [_callee(each) for each in calls if not is_data_pointer(each.type)]
    are_calls = all(isinstance(each, tree.Call) for each in calls)
    return len(calls) > 1 and are_calls and len(set(givers)) == len(givers)


def _without_casts(node: tree.Expression) -> tree.Expression:
    return _without_casts(node.operand) if isinstance(node, tree.Cast) else node


def _callee(node: tree.Expression) -> tree.Symbol | None:
    while isinstance(node, tree.Binary) and node.operator in _COMMUTATIVE:
        node = node.right
    return root_of(node.callee) if isinstance(node, tree.Call) else None


def _text(body: Body, node: tree.Expression) -> str:
    return body.context.unit.origin(node.start, node.end).text


def _identity(body: Body, target: tree.Expression) -> Hashable:
    return (
        target.symbol if isinstance(target, tree.Name) else token_key(body.context.original(target))
    )


class _Analyst:
    def __init__(self, body: Body) -> None:
        self.body = body

    def of(self, node: tree.Node) -> _Effects:
        known = self.body.effects.get(node)
        if not isinstance(known, _Effects):
            known = self.body.effects[node] = self._work_out(node)
        return known

    def of_place(self, node: tree.Expression) -> _Effects:
        """Of finding an lvalue, without touching it."""
        while isinstance(node, tree.Member) and not node.arrow:
            node = node.base
        found = _Effects()
        for child in tree.children(node) if node.lvalue else [node]:
            found.add(self.of(child))
        return found

    def _work_out(self, node: tree.Node) -> _Effects:
        found = _Effects()
        match node:
            case tree.StatementExpression():
                found.touches_memory = found.changes_memory = found.changes_it_itself = True
            case tree.Unary(operator="&", operand=operand):
                return self.of_place(operand)
            case tree.Assign(target=target) | tree.Step(target=target):
                found = self.of_place(target)
                # Two lvalues that are spelt alike are one only if finding them changes nothing.
                if not (found.writes or found.changes_memory):
                    found.pending.add(_identity(self.body, target))
                if isinstance(node, tree.Assign):
                    found.add(self.of(node.value))
                if isinstance(target, tree.Name):
                    found.writes[target.symbol] = target
                found.changes_it_itself |= self._is_shared(target)
                found.changes_memory |= found.changes_it_itself
                found.touches_memory |= found.changes_memory
            case tree.Expression(lvalue=True):
                found = self.of_place(node)
                if not isinstance(node.type, Array | Function):
                    found.reads |= {node.symbol} if isinstance(node, tree.Name) else set()
                    found.touches_memory |= self._is_shared(node)
            case _:
                children = tree.children(node)
                for child in children:
                    found.add(self.of(child), _completes(node, child is children[0]))
                if isinstance(node, tree.Call) and not _is_library(node):
                    found.touches_memory = True
                    found.changes_memory |= _may_write(self.body.context, node)
        return found

    def _is_shared(self, node: tree.Expression) -> bool:
        variable = self.body.variables.get(root_of(node))
        return variable is None or variable.is_exposed


def _completes(node: tree.Node, is_first: bool) -> bool:
    sequences = isinstance(node, tree.Binary) and node.operator in ("&&", "||", ",")
    return isinstance(node, tree.Call) or (
        is_first and (sequences or isinstance(node, tree.Conditional))
    )


def _is_library(node: tree.Call) -> bool:
    callee = root_of(node.callee)
    return bool(callee and (callee.system or callee.name.startswith("__builtin_")))


def _may_write(context: RewriteContext, call: tree.Call) -> bool:
    """Whether the recorder could see the callee write to anything but its own variables."""
    if _is_library(call):
        kinds = (getattr(decayed(each.type), "target", None) for each in call.arguments)
        return any(isinstance(kind, Function) for kind in kinds)
    symbol = call.callee.symbol if isinstance(call.callee, tree.Name) else None
    if symbol not in context.definitions or symbol is None or "weak" in symbol.attributes:
        return True
    if symbol not in context.changes_memory:
        context.changes_memory[symbol] = True  # for a recursion
        nodes = walk(context.definitions[symbol].body)
        context.changes_memory[symbol] = any(_writes(context, node) for node in nodes)
    return context.changes_memory[symbol]


def _writes(context: RewriteContext, node: tree.Node) -> bool:
    if isinstance(node, tree.Assign | tree.Step):
        root = root_of(node.target)
        return root is None or root.storage not in ("automatic", "register")
    if isinstance(node, tree.Declarator):
        return "cleanup" in node.symbol.attributes
    return isinstance(node, tree.Call) and _may_write(context, node)
