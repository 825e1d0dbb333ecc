"""From parsed expressions to typed ones."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pycparser import c_ast

from .. import tree
from ..grammar import syntax
from ..grammar.lexer import Token
from ..grammar.syntax import MAX_NESTING, NotUnderstood, Spanned, Syntax, TooDeep
from ..preprocessing.tokens import FUNCTION_NAME_WORDS, is_builtin, readable
from ..tree import Expression, Symbol
from ..types import (
    BOOL,
    INT,
    UNKNOWN,
    VOID,
    Array,
    CType,
    Function,
    Pointer,
    decayed,
    has_variable_size,
    qualified,
    unqualified,
)
from . import builtins, literals, operators
from .compatibility import compatible
from .initializers import Item, length_from_items, length_from_table
from .scopes import Names
from .specifiers import TypeReader
from .target import Target


class ExpressionReader(TypeReader):
    def __init__(self, names: Names, target: Target, system: bool) -> None:
        super().__init__(names, target, system)
        self.depth = 0
        self.function_name = ""

    @abstractmethod
    def block(self, node: syntax.Block) -> tree.Block: ...

    def expression(self, node: Syntax) -> Expression:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise TooDeep(_first_offset(node))
        while type(node) is Spanned and type(node.node) is syntax.Parenthesized:
            node = node.node.inner
        if type(node) is Spanned:
            typed = _READERS[type(node.node)](self, node.node, node.start, node.end)
        else:
            typed = _INFIX_READERS[type(node)](self, node)
        self.depth -= 1
        return typed

    def _operand(self, node: Syntax) -> tuple[Expression, int, int]:
        """The typed node, and its span with any parentheses around it."""
        typed = self.expression(node)
        span = node if type(node) is Spanned else typed
        return typed, span.start, span.end

    def _binary(self, node: Syntax) -> Expression:
        left, start, _ = self._operand(node.left)
        right, _, end = self._operand(node.right)
        typed = tree.Binary(start, end, node.op, left, right, type=UNKNOWN)
        operators.type_binary(typed, self.target)
        return typed

    def _commas(self, node: Syntax) -> Expression:
        typed, start, _ = self._operand(node.exprs[0])
        if self.depth + len(node.exprs) > MAX_NESTING:
            raise TooDeep(start)
        for item in node.exprs[1:]:
            right, _, end = self._operand(item)
            typed = tree.Binary(start, end, ",", typed, right, type=decayed(right.type))
        return typed

    def _assignment(self, node: Syntax) -> Expression:
        target, start, _ = self._operand(node.lvalue)
        value, _, end = self._operand(node.rvalue)
        return tree.Assign(start, end, node.op, target, value, type=unqualified(target.type))

    def _conditional(self, node: Syntax) -> Expression:
        condition, start, _ = self._operand(node.cond)
        if_true = None if node.iftrue is None else self.expression(node.iftrue)
        if_false, _, end = self._operand(node.iffalse)
        typed = tree.Conditional(start, end, condition, if_true, if_false, type=UNKNOWN)
        operators.type_conditional(typed, self.target)
        return typed

    def _token(self, token: Token, start: int, end: int) -> Expression:
        ctype: CType
        if token.type == "NUMBER":
            ctype, value = literals.number(token.value, self.target)
        elif token.type == "CHARACTER":
            ctype, value = literals.character(token.value, self.target)
        elif token.type != "PREDEFINED":
            return self._name(token)
        elif token.value == "nullptr":
            ctype, value = Pointer(VOID), None
        else:
            ctype, value = BOOL, int(token.value == "true")
        return tree.Atom(start, end, type=ctype, constant=True, folded=value)

    def _name(self, token: Token) -> tree.Name:
        symbol = self.names.find(self.scope, token.value) or self._undeclared(token)
        typed = tree.Name(token.start, token.end, symbol, type=symbol.type)
        if symbol.kind == "function":
            self.references.append(symbol)
        elif symbol.kind == "enumerator":
            typed.constant, typed.folded = True, self.names.values.get(symbol)
        else:
            typed.lvalue = True
            if "constexpr" in symbol.attributes:
                typed.constant, typed.folded = True, self.names.values.get(symbol)
        return typed

    def _undeclared(self, token: Token) -> Symbol:
        name = token.value
        if name in FUNCTION_NAME_WORDS:
            pretty = self.target.clang and name == "__PRETTY_FUNCTION__"
            element = qualified(self.target.char, frozenset({"const"}))
            ctype = Array(element, None if pretty else len(self.function_name) + 1)
            return Symbol(name, ctype, "variable", "static", system=True, implicit=True)
        if is_builtin(name):
            return self._implicit(name, UNKNOWN)
        if symbol := self.names.implicit.get(name):
            return symbol
        raise NotUnderstood(f"found no declaration of `{readable(name)}`", token.start)

    def _implicit(self, name: str, result: CType) -> Symbol:
        symbol = Symbol(name, Function(result), "function", "extern", True, implicit=True)
        symbol.system = is_builtin(name)
        symbol = self.names.implicit[name] = self.names.link(symbol)
        return symbol

    def _strings(self, node: syntax.Strings, start: int, end: int) -> Expression:
        ctype = literals.string([piece.value for piece in node.pieces], self.target)
        return tree.String(start, end, type=ctype, lvalue=True)

    def _unary(self, node: Syntax, start: int, end: int) -> Expression:
        if node.op == "&&":
            return tree.Atom(start, end, type=Pointer(VOID))
        if node.op in ("sizeof", "alignof"):
            ctype = self.type_or_type_of(node.expr)
            measured = node.op == "sizeof"
            constant = not (measured and has_variable_size(ctype))
            size = self.target.size_of(ctype) if measured and constant else None
            return tree.Atom(start, end, type=self.target.size, constant=constant, folded=size)
        operand = self.expression(node.expr)
        if node.op.endswith(("++", "--")):
            prefix = node.op[0] != "p"
            ctype = unqualified(operand.type)
            return tree.Step(start, end, node.op[-2:], operand, prefix, type=ctype)
        typed = tree.Unary(start, end, node.op, operand, type=UNKNOWN)
        operators.type_unary(typed, self.target)
        return typed

    def _cast(self, node: Syntax, start: int, end: int) -> Expression:
        ctype = unqualified(self.type_name(node.to_type))
        typed = tree.Cast(start, end, self.expression(node.expr), type=ctype)
        operators.type_cast(typed)
        return typed

    def _index(self, node: Syntax, start: int, end: int) -> Expression:
        left, right = self.expression(node.name), self.expression(node.subscript)
        typed = tree.Index(start, end, left, right, type=UNKNOWN)
        operators.type_index(typed)
        return typed

    def _member(self, node: Syntax, start: int, end: int) -> Expression:
        base = self.expression(node.name)
        typed = tree.Member(start, end, base, node.field, node.type == "->", False, type=UNKNOWN)
        operators.type_member(typed)
        return typed

    def _call(self, node: Syntax, start: int, end: int) -> Expression:
        named = node.name.node
        name = named.value if isinstance(named, Token) and named.type == "ID" else ""
        if name in builtins.UNEVALUATED:
            return self._unevaluated_call(name, node.args, start, end)
        if name == "__builtin_tgmath":
            return self._type_generic_call(node, start, end)
        undeclared = bool(name) and self.names.find(self.scope, name) is None
        if undeclared and not is_builtin(name):
            unread = name in self.names.unread
            self._implicit(name, UNKNOWN if unread else builtins.implicit_result(name, self.target))
        callee = self.expression(node.name)
        if isinstance(callee, tree.Name) and callee.symbol.kind == "function":
            self.references.pop()
        arguments = [self.expression(argument) for argument in node.args]
        typed = tree.Call(start, end, callee, arguments, type=UNKNOWN)
        pointer = decayed(callee.type)
        if undeclared and is_builtin(name):
            typed.type = builtins.builtin_result(name, arguments, self.target, self._file_type)
            callee.type = Function(typed.type)
            known = all(each.constant or isinstance(each, tree.String) for each in arguments)
            typed.constant = known and builtins.folds(name)
        elif isinstance(pointer, Pointer) and isinstance(pointer.target, Function):
            overloaded = (
                isinstance(callee, tree.Name) and "overloadable" in callee.symbol.attributes
            )
            typed.type = UNKNOWN if overloaded else pointer.target.result
        return typed

    def _type_generic_call(self, node: Syntax, start: int, end: int) -> Expression:
        """The functions to choose from come first. They are not evaluated, so have no nodes."""
        functions = []
        for argument in node.args:
            is_name = isinstance(getattr(argument, "node", None), Token)
            if not (is_name and isinstance(ctype := self.unevaluated(argument).type, Function)):
                break
            functions.append(ctype)
        arguments = [self.expression(argument) for argument in node.args[len(functions) :]]
        result = builtins.type_generic_result(functions, arguments)
        return tree.Call(start, end, self.unevaluated(node.name), arguments, type=result)

    def _file_type(self, name: str) -> CType | None:
        symbol = self.names.find(self.names.file, name)
        return symbol.type if symbol else None

    def _unevaluated_call(self, name: str, nodes: list[Syntax], start: int, end: int) -> Expression:
        arguments = [self.unevaluated(node) for node in nodes]
        ctype = builtins.named_result(builtins.UNEVALUATED[name], self.target)
        constant = name in ("__builtin_constant_p", "__builtin_classify_type")
        typed = tree.Atom(start, end, type=ctype, constant=constant)
        if name == "__builtin_constant_p" and arguments and arguments[0].folded is not None:
            typed.folded = 1
        return typed

    def _builtin(self, node: syntax.Builtin, start: int, end: int) -> Expression:
        match node.name.removeprefix("__builtin_"), node.arguments:
            case "offsetof", [record, *indexes]:
                self.type_name(record)
                constant = all(self.unevaluated(index).constant for index in indexes)
                return tree.Atom(start, end, type=self.target.size, constant=constant)
            case "has_attribute", _:
                return tree.Atom(start, end, type=BOOL, constant=True)
            case "types_compatible_p", [syntax.Declared() as left, syntax.Declared() as right]:
                same = compatible(_bare(self.type_name(left)), _bare(self.type_name(right)))
                value = None if same is None else int(same)
                return tree.Atom(start, end, type=INT, constant=True, folded=value)
            case "choose_expr", [condition, *arms] if len(arms) == 2:
                value = self.unevaluated(condition).folded
                return self._choice(arms if value is None else [arms[not value]], start, end)
            case (_, [operand, syntax.Declared() as name]) | (
                _,
                [syntax.Declared() as name, operand],
            ):
                typed = self.expression(operand)
                ctype = unqualified(self.type_name(name))
                return tree.TypedBuiltin(start, end, node.name, typed, type=ctype)
        raise NotUnderstood(f"did not expect these arguments of `{node.name}`", start)

    def _generic(self, node: Syntax, start: int, end: int) -> Expression:
        selector = self.unevaluated(node.expr)
        ctype = decayed(selector.type)
        if operators.is_bit_field(selector, self.target) and not self.target.clang:
            ctype = UNKNOWN
        possible = []
        for association in node.associations:
            same = association.type and compatible(ctype, self.type_name(association.type))
            if same:
                return self._choice([association.expr], start, end)
            if same is None:
                possible.append(association.expr)
        return self._choice(possible, start, end)

    def _choice(self, nodes: list[Syntax], start: int, end: int) -> Expression:
        arms = [self.expression(node) for node in nodes]
        if not arms:
            raise NotUnderstood("found no matching arm of `_Generic`", start)
        alike = all(arm.type == arms[0].type for arm in arms)
        return tree.Choice(
            start,
            end,
            arms,
            type=arms[0].type if alike else UNKNOWN,
            lvalue=all(arm.lvalue for arm in arms),
            # If the arm is not known, it may be the constant one.
            constant=any(arm.constant for arm in arms),
            folded=arms[0].folded if len(arms) == 1 else None,
        )

    def _statement_expression(self, node: syntax.Block, start: int, end: int) -> Expression:
        body = self.block(node)
        last = operators.last_value(body)
        return tree.StatementExpression(start, end, body, type=decayed(last.type) if last else VOID)

    def _compound_literal(self, node: Syntax, start: int, end: int) -> Expression:
        braces, ctype = self.initializer(node.init, self.type_name(node.type))
        assert isinstance(braces, tree.Braces)
        return tree.CompoundLiteral(start, end, braces, type=ctype, lvalue=True)

    def initializer(self, node: Syntax, ctype: CType) -> tuple[Expression | tree.Braces, CType]:
        """The typed initialiser, and `ctype` with the array length that it gives."""
        items: list[Item] = []
        typed = self._initializer(node, items)
        if not (isinstance(ctype, Array) and ctype.unsized):
            return typed, ctype
        if isinstance(node, Token):
            length = length_from_table(ctype.element, node.value)
        elif isinstance(typed, tree.Braces):
            length = length_from_items(ctype.element, items)
        else:
            length = typed.type.length if isinstance(typed.type, Array) else None
        return typed, replace(ctype, length=length, unsized=False, alias=None)

    def _initializer(self, node: Syntax, items: list[Item]) -> Expression | tree.Braces:
        if isinstance(node, Token):
            return tree.Braces(node.start, node.end, [])
        if not isinstance(node, syntax.Braces):
            return self.expression(node)
        self.depth += 1
        for designators, value in node.items:
            index = None
            if designators:
                plain = len(designators) == 1 and not isinstance(designators[0], str)
                known = self.unevaluated(designators[0]).folded if plain else None
                index = -1 if known is None else known
            items.append((index, self._initializer(value, [])))
        self.depth -= 1
        return tree.Braces(node.start, node.end, [item for _, item in items])


def _bare(ctype: CType) -> CType:
    if isinstance(ctype, Array):
        return replace(ctype, element=_bare(ctype.element))
    return unqualified(ctype)


def _first_offset(node: Syntax) -> int:
    while not isinstance(node, Spanned):
        node = next(iter(node))
    return node.start


_READERS: dict[type, Callable[[ExpressionReader, Any, int, int], Expression]] = {
    Token: ExpressionReader._token,
    syntax.Strings: ExpressionReader._strings,
    syntax.Builtin: ExpressionReader._builtin,
    syntax.Block: ExpressionReader._statement_expression,
    c_ast.UnaryOp: ExpressionReader._unary,
    c_ast.Cast: ExpressionReader._cast,
    c_ast.ArrayRef: ExpressionReader._index,
    c_ast.StructRef: ExpressionReader._member,
    c_ast.FuncCall: ExpressionReader._call,
    c_ast.GenericSelection: ExpressionReader._generic,
    c_ast.CompoundLiteral: ExpressionReader._compound_literal,
}
# pycparser builds these itself, so their spans come from their operands.
_INFIX_READERS: dict[type, Callable[[ExpressionReader, Any], Expression]] = {
    c_ast.BinaryOp: ExpressionReader._binary,
    c_ast.ExprList: ExpressionReader._commas,
    c_ast.Assignment: ExpressionReader._assignment,
    c_ast.TernaryOp: ExpressionReader._conditional,
}
