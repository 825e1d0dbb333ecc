"""Local variables that longjmp leaves indeterminate: those changed since the setjmp.

Each has a stamp, which is the function's count of changes at its last one, or all ones once it is
clobbered. Stamps are volatile, so they survive the jump.
"""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Floating, Integer, Pointer
from ..events.context import RewriteContext
from .survey import Survey

_SETTING = ("setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp")
_CLOBBERED = "~0ul"


class Clobbers:
    def __init__(self, context: RewriteContext, survey: Survey) -> None:
        self._context = context
        self._stamps: dict[tree.Symbol, str] = {}
        self._words: list[str] = []
        if "clobbered" not in context.demands.names or not survey.has_secret_jumps:
            return
        calls = [each.start for each in survey.callees if each.symbol.name in _SETTING]
        changed = {each for each in survey.assigned if each} - survey.exposed - survey.hidden
        for symbol in sorted(changed, key=lambda each: each.name):
            is_visible = any(context.unit.lookup(symbol.name, at) is symbol for at in calls)
            if is_visible and _may_lie_in_a_register(symbol) and not context.has_openmp:
                self._stamps[symbol] = self._word()
        self._count = self._word() if self._stamps else ""

    def preamble(self) -> str:
        return "".join(f"volatile __fl_word {each} = 0;" for each in self._words)

    def test(self, node: tree.Expression) -> str | None:
        """Whether the variable is clobbered, if `node` is one that can be."""
        stamp = self._stamps.get(node.symbol) if isinstance(node, tree.Name) else None
        return stamp and f"({stamp} == {_CLOBBERED})"

    def declaring(self, symbol: tree.Symbol) -> str:
        return f"{self._stamps[symbol]} = 0;" if symbol in self._stamps else ""

    def changing(self, node: tree.Assign | tree.Step) -> str:
        """What is computed from an indeterminate value stays so."""
        target = node.target
        if not (isinstance(target, tree.Name) and target.symbol in self._stamps):
            return ""
        stamp = self._stamps[target.symbol]
        if node.operator == "=":
            return f"{stamp} = ++{self._count};"
        return f"if ({stamp} != {_CLOBBERED}) {stamp} = ++{self._count};"

    def after_call(self, name: str, result: str) -> str:
        if not (self._stamps and name in _SETTING):
            return ""
        since = self._word()
        marking = (
            f"if ({each} > {since}) {each} = {_CLOBBERED};" for each in self._stamps.values()
        )
        return f"if ({result}) {{ {''.join(marking)} }} else {since} = {self._count};"

    def _word(self) -> str:
        self._words.append(self._context.fresh_name())
        return self._words[-1]


def _may_lie_in_a_register(symbol: tree.Symbol) -> bool:
    return (
        symbol.storage in ("automatic", "register")
        and isinstance(symbol.type, Integer | Floating | Pointer)
        and not symbol.type.qualifiers & {"volatile", "_Atomic"}
    )
