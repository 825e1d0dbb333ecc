"""A function's text with hooks: each statement can be left out, or have another put before it."""

from __future__ import annotations

from collections.abc import Iterator

from ...frontend import tree
from ...frontend.types import Integer, Pointer, Void
from .expressions import Expressions, Use
from .initializers import initial_values
from .mutants import NEVER, TRUTH, Action, Change, Line
from .schema import Writer
from .scope import Scope, descendants

_VARIABLES, _STATEMENTS = 5, 4
_UPDATES = (
    ("++", Action.ADD, 1),
    ("--", Action.ADD, -1),
    (" = 0", Action.SET, 0),
    (" = 1", Action.SET, 1),
)


class Statements:
    def __init__(self, writer: Writer, function: tree.FunctionDefinition) -> None:
        self._writer, self._function = writer, function
        self._scope = Scope(writer.unit, function)
        self._expressions = Expressions(writer, self._scope)
        #: The loops and switches around the current statement.
        self._around: list[tree.Statement] = []

    def body(self) -> str:
        self._writer.function = self._function.symbol.name
        return self._block(self._function.body)

    def _block(self, node: tree.Block) -> str:
        text = self._writer.spliced(node, self._statement)
        if not (node.items and text.endswith("}")):
            return text
        return f"{text[:-1]}{self._after(node.items[-1], node.end - 1)}}}"

    def _branch(self, node: tree.Node) -> str:
        if isinstance(node, tree.Block | tree.If):
            return self._statement(node)
        return f"{{ {self._statement(node)} {self._after(node, node.start)}}}"

    def _statement(self, node: tree.Node) -> str:
        assert isinstance(node, tree.Statement)
        writer = self._writer
        match node:
            case _ if node.pragmas:
                return writer.text(node)
            case tree.Block():
                return self._block(node)
            case tree.Labelled():
                return writer.spliced(node, self._statement)
            case tree.Asm() | tree.FunctionDefinition() | tree.ExpressionStatement(expression=None):
                return writer.text(node)
        line = writer.statement = writer.line(node.start)
        if isinstance(node, tree.Declaration):
            computes = any(each.initializer for each in node.declarators)
            before = self._insertions(node.start, line) if computes else ""
            return before + self._declaration(node)
        return f"{{ {self._insertions(node.start, line)}{self._itself(node)} }}"

    def _declaration(self, node: tree.Declaration) -> str:
        """A static variable gets its other value when its declaration is first passed."""
        statics = [each for each in node.declarators if each.symbol.storage == "static"]
        changes = (initial_values(self._writer, each.symbol, each.initializer) for each in statics)
        return self._automatic(node) + "".join(changes)

    def _automatic(self, node: tree.Declaration) -> str:
        def declarator(each: tree.Node) -> str:
            assert isinstance(each, tree.Declarator)
            given = each.initializer
            if not given or node.inferred or each.symbol.storage not in ("automatic", "register"):
                return self._writer.text(each)
            text = self._writer.unit.text
            value = self._expressions.given_to(each.symbol.type, given)
            return text[each.start : given.start] + value + text[given.end : each.end]

        return self._writer.spliced(node, declarator)

    def _itself(self, node: tree.Statement) -> str:
        writer, expressions, line = self._writer, self._expressions, self._writer.statement
        if isinstance(node, tree.ExpressionStatement):
            return self._deletion(node) + writer.spliced(node, expressions.effect)
        if isinstance(node, tree.Jump):
            result = self._function.type.result
            return self._deletion(node) + writer.spliced(
                node, lambda it: expressions.given_to(result, it)
            )
        assert isinstance(node, tree.If | tree.Loop | tree.Switch)

        def part(child: tree.Node) -> str:
            writer.statement = line
            if child is node.condition:
                is_switch = isinstance(node, tree.Switch)
                return expressions.value(child, Use.WHOLE) if is_switch else expressions.test(child)
            if isinstance(child, tree.Declaration):
                return self._automatic(child)
            if isinstance(child, tree.Expression):
                return expressions.effect(child)
            return self._branch(child)

        self._around.append(node)
        text = writer.spliced(node, part)
        self._around.pop()
        return text

    def _deletion(self, node: tree.Statement) -> str:
        """Without an assertion a test may pass, but that says nothing of the fault."""
        is_last = isinstance(node, tree.Jump) and node is self._function.body.items[-1]
        if is_last or "__assert_fail" in self._writer.text(node):
            return ""
        text = f"`{self._writer.quote(node).removesuffix(';')}` left out"
        change = Change("deletion", text, Action.OUTCOMES, NEVER, TRUTH)
        point = self._writer.point(self._writer.statement, [change], decides=True)
        return f"if (__fm_test({point}, {TRUTH}, 1)) "

    def _after(self, last: tree.Node, offset: int) -> str:
        """What is missing at the end of a block is laid to the last statement in it."""
        while isinstance(last, tree.Labelled) and last.body:
            last = last.body
        simple = tree.ExpressionStatement | tree.Jump | tree.Declaration
        inner = [each for each in descendants(last) if isinstance(each, simple)]
        if isinstance(last, tree.Jump) or not inner:
            return ""
        self._writer.statement = self._writer.line(last.start)
        return self._insertions(offset, self._writer.line(inner[-1].start), "after")

    def _insertions(self, offset: int, line: Line, where: str = "before") -> str:
        codes: list[str] = []
        changes: list[Change] = []
        for text, node in self._scope.variables_near(offset, _VARIABLES).items():
            is_integer, quote = isinstance(node.type, Integer), self._writer.quote(node)
            quote = f"({quote})" if quote.startswith("*") else quote
            for update, action, operand in _UPDATES if is_integer else _UPDATES[:3]:
                what = f"`{quote}{update}` {where} it"
                changes.append(Change("insertion", what, action, operand, choice=len(codes)))
            moved = f"__fm_changed(0) ? {text} + __fm_changed(0) : 0"
            new = f"__fm_changed({text})" if is_integer else moved
            codes.append(f"{text} = {new}")
        copies = self._scope.statements_near(offset, _STATEMENTS)
        for kind, texts in ("insertion", copies), ("jump", self._jumps()):
            for text in texts:
                changes.append(Change(kind, f"`{text}` {where} it", choice=len(codes)))
                codes.append(text)
        arms = "".join(f"if (__fm_choice == {at}) {code}; " for at, code in enumerate(codes))
        return f"if (__fm_chosen({self._writer.point(line, changes)})) {{ {arms}}} "

    def _jumps(self) -> Iterator[str]:
        if any(isinstance(each, tree.Loop) for each in self._around):
            yield "continue"
        if any(isinstance(each, tree.Loop | tree.Switch) for each in self._around):
            yield "break"
        result = self._function.type.result
        if isinstance(result, Void):
            yield "return"
        elif isinstance(result, Integer | Pointer):
            yield "return 0"
            yield from ["return 1"] * isinstance(result, Integer)
