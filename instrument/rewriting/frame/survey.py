"""One look over a function's code before it is rewritten."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

from ....frontend import tree
from ....frontend.types import unqualified
from . import special_functions as special


def root_of(node: tree.Expression) -> tree.Symbol | None:
    """The variable that an lvalue is, or is a member of."""
    while True:
        match node:
            case tree.Name(symbol=symbol):
                return symbol
            case tree.Member(arrow=False, base=inner) | tree.Choice(arms=[inner]):
                node = inner
            case tree.Unary(operator="__real__" | "__imag__", operand=inner):
                node = inner
            case _:
                return None


def walk(root: tree.Node) -> Iterator[tree.Node]:
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending += tree.children(node)


_NOTABLE = frozenset(
    {tree.Unary, tree.Call, tree.Jump, tree.Labelled, tree.Switch, tree.Declarator, tree.Asm}
    | {
        tree.ExpressionStatement,
        tree.Loop,
        tree.Assign,
        tree.Step,
        tree.StatementExpression,
        tree.FunctionDefinition,
    }
)


class Survey:
    """`exposed` variables have their address taken, and `hidden` ones are named in an `asm`.

    If it `has_secret_jumps`, by longjmp or from a nested function, a companion may be out of step
    with its variable. `labels` says where each stands; `__label__` allows several of one name.
    """

    def __init__(self, code: tree.Statement) -> None:
        self.exposed: set[tree.Symbol] = set()
        self.assigned: set[tree.Symbol | None] = set()
        self.hidden: set[tree.Symbol] = set()
        self.has_secret_jumps = self.has_cleanups = self.has_asm = False
        self.labels: dict[str, list[int]] = {}
        self.assembly: list[tree.Asm] = []
        self.gotos: list[tree.Jump] = []
        self.callees: list[tree.Name] = []
        self.statics: list[tree.Symbol] = []
        #: How often each variable is named, less the times that it is only copied into or out of.
        self._uses: dict[tree.Symbol, int] = {}
        self._copied_out: set[tree.Symbol] = set()
        self.switches: list[tree.Switch] = []
        self._calls: list[int] = []
        self._effects: list[int] = []
        self._cases: list[int] = []
        self._nested: list[tree.Node] = []
        #: The first use of each name with linkage; for a function, its first call if it has one.
        self.linked: dict[tree.Symbol, tree.Node] = {}
        for node in walk(code):
            if type(node) is tree.Name:
                self._uses[node.symbol] = self._uses.get(node.symbol, 0) + 1
                if node.symbol.storage == "extern":
                    self.linked.setdefault(node.symbol, node)
            elif type(node) in _NOTABLE:
                self._note(node)
        self._named = sorted(offset for offsets in self.labels.values() for offset in offsets)
        self._calls.sort()
        self._cases.sort()
        self._effects = sorted(self._effects + self._calls)

    def only_carries(self, node: tree.Expression) -> bool:
        """Whether this is a variable whose value goes nowhere but back into memory."""
        if not isinstance(node, tree.Name) or node.symbol not in self._copied_out:
            return False
        return not self._uses[node.symbol] and node.symbol.storage in ("automatic", "register")

    def calls_between(self, start: int, end: int) -> bool:
        return _any_between(self._calls, start, end)

    def effects_within(self, node: tree.Node) -> int:
        """How many calls and assignments it has."""
        return bisect_right(self._effects, node.end) - bisect_right(self._effects, node.start)

    def has_label_between(self, start: int, end: int) -> bool:
        return _any_between(self._named, start, end)

    def can_be_jumped_into(self, node: tree.Node) -> bool:
        if self.has_label_between(node.start, node.end):
            return True
        first, last = (bisect_right(self._cases, offset) for offset in (node.start, node.end))
        own = [each for each in self.switches if node.start <= each.start < node.end]
        return any(
            not any(each.start < case < each.end for each in own)
            for case in self._cases[first:last]
        )

    def _note(self, node: tree.Node) -> None:
        match node:
            case tree.Unary():
                if node.operator == "&" and (symbol := root_of(node.operand)):
                    self.exposed.add(symbol)
            case tree.Call():
                name = node.callee.symbol.name if isinstance(node.callee, tree.Name) else ""
                self.has_secret_jumps |= name in special.JUMP_TARGETS
                if isinstance(node.callee, tree.Name):
                    self.callees.append(node.callee)
                    if node.callee.symbol.storage == "extern":
                        self.linked[node.callee.symbol] = node
                self._calls += [node.end] * (name != "__builtin_expect")
            case tree.ExpressionStatement():
                self._note_discarded(node.expression)
            case tree.Loop():
                self._note_discarded(node.initial)
                self._note_discarded(node.step)
            case tree.Assign() | tree.Step():
                self._effects.append(node.end)
                self.assigned.add(root_of(node.target))
            case tree.StatementExpression():
                self._effects += [node.end] * 3  # more than any expression may have
            case tree.Declarator():
                self.has_cleanups |= "cleanup" in node.symbol.attributes
                self.statics += [node.symbol] * (node.symbol.storage in ("static", "thread"))
            case tree.Jump(keyword="goto"):
                self.gotos.append(node)
            case tree.Labelled(name=str() as name):
                if not any(each.start < node.start < each.end for each in self._nested):
                    self.labels.setdefault(name, []).append(node.start)
            case tree.Labelled():
                self._cases.append(node.start)
            case tree.Switch():
                self.switches.append(node)
            case tree.Asm():
                self.hidden.update(node.names)
                self.has_asm = True
                self.assembly.append(node)
            case tree.FunctionDefinition():
                self.has_secret_jumps = True
                self._nested.append(node)

    def _note_discarded(self, node: tree.Node | None) -> None:
        while isinstance(node, tree.Binary) and node.operator == ",":
            self._note_discarded(node.right)
            node = node.left
        if isinstance(node, tree.Assign) and node.operator == "=":
            self._note_copy(node.target, node.value)

    def _note_copy(self, target: tree.Expression, value: tree.Expression) -> None:
        if isinstance(target, tree.Name):
            self._uses[target.symbol] = self._uses.get(target.symbol, 0) - 1
        elif isinstance(value, tree.Name) and value.symbol.kind == "variable":
            is_copy = unqualified(target.type) == unqualified(value.type)
            self._uses[value.symbol] = self._uses.get(value.symbol, 0) - is_copy
            self._copied_out.add(value.symbol)


def _any_between(offsets: list[int], start: int, end: int) -> bool:
    at = bisect_right(offsets, start)
    return at < len(offsets) and offsets[at] <= end
