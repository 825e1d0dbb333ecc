"""From parsed declarations, statements and functions to typed ones."""

from dataclasses import replace
from typing import Literal

from pycparser import c_ast

from .. import tree
from ..grammar import syntax
from ..grammar.syntax import MAX_NESTING, NotUnderstood, Spanned, Syntax, TooDeep
from ..tree import Expression, Symbol
from ..types import CType, Function, Integer, decayed, qualified
from .compatibility import composite
from .expressions import ExpressionReader
from .scopes import Scope

_WORD_ATTRIBUTES = {"inline": "inline", "_Noreturn": "noreturn", "constexpr": "constexpr"}


class Reader(ExpressionReader):
    """Types one file-scope declaration or function."""

    def declaration(self, node: syntax.Declaration) -> tree.Declaration:
        specifiers = node.specifiers
        if specifiers is None:
            return tree.Declaration(node.start, node.end, [])
        base = self.base_type(specifiers, alone=not node.declared)
        inferred = self._is_inferred(specifiers)
        declarators = [self._declarator(base, declared, inferred) for declared in node.declared]
        return tree.Declaration(node.start, node.end, declarators, inferred)

    def _is_inferred(self, specifiers: syntax.Specifiers) -> bool:
        if not specifiers.types:
            return self.target.c23 and "auto" in specifiers.words
        return getattr(specifiers.types[0], "names", None) == ["__auto_type"]

    def _declarator(self, base: CType, node: syntax.Declared, inferred: bool) -> tree.Declarator:
        assert node.name
        given = node.initializer
        filled = given is not None and not (isinstance(given, syntax.Braces) and not given.items)
        derived = self.derive(base, node, fixed=filled or "static" in node.specifiers.words)
        initializer: Expression | tree.Braces | None = None
        if inferred and filled:
            initializer = self.initializer(given, base)[0]
            if isinstance(initializer, Expression) and isinstance(node.shape, c_ast.TypeDecl):
                derived.type = qualified(decayed(initializer.type), base.qualifiers)
            symbol = self._declare(node, derived.type, node.end)
        else:
            symbol = self._declare(node, derived.type, node.visible_from)
            if given is not None:
                initializer, symbol.type = self.initializer(given, symbol.type)
        value = initializer.folded if isinstance(initializer, Expression) else None
        if value is not None and "constexpr" in symbol.attributes and isinstance(base, Integer):
            self.names.values[symbol] = value
        start = node.name.start
        return tree.Declarator(node.start, node.end, symbol, start, derived.sizes, initializer)

    def _declare(
        self, node: syntax.Declared, ctype: CType, offset: int, defining: bool = False
    ) -> Symbol:
        assert node.name
        name, words = node.name.value, node.specifiers.words
        at_file = self.scope is self.names.file
        attributes = frozenset(node.attributes).union(
            _WORD_ATTRIBUTES[word] for word in words if word in _WORD_ATTRIBUTES
        )
        symbol = Symbol(name, ctype, "variable", "none", at_file, self.system, False, attributes)
        symbol.start = node.name.start
        if "typedef" in words:
            symbol.kind, symbol.type = "typedef", replace(ctype, alias=name)
        elif isinstance(ctype, Function):
            symbol.kind = "function"
            if at_file or not (defining or "auto" in words):
                symbol.storage = "static" if "static" in words else "extern"
                symbol = self._link(symbol)
            elif (announced := self.scope.names.get(name)) and not announced.file_scope:
                symbol = announced
        else:
            symbol.storage = _storage(words, at_file)
            if at_file or "extern" in words:
                symbol = self._link(symbol)
        self.names.bind(self.scope, symbol, offset)
        return symbol

    def _link(self, new: Symbol) -> Symbol:
        new.file_scope = True
        symbol = self.names.link(new)
        if symbol is not new:
            symbol.type = new.type if symbol.implicit else composite(symbol.type, new.type)
            symbol.attributes |= new.attributes
            symbol.system = symbol.system or new.system
            symbol.implicit = False
            if new.storage != "extern":
                symbol.storage = new.storage
        return symbol

    def declare_function(self, node: syntax.Definition) -> Symbol:
        """Declare a function whose body is not read."""
        ctype = self.type_name(node.declared)
        return self._declare(node.declared, ctype, node.declared.end, defining=True)

    def function(self, node: syntax.Definition) -> tree.FunctionDefinition:
        declared = node.declared
        derived = self.derive(self.base_type(declared.specifiers), declared)
        assert declared.name and node.body and derived.scope
        assert isinstance(derived.type, Function)
        symbol = self._declare(declared, derived.type, declared.end, defining=True)
        outer = self.scope, self.function_name
        self.scope, self.function_name = derived.scope, symbol.name
        self.scope.end = node.body.end
        for declaration in node.old_style:
            if declaration.specifiers:
                base = self.base_type(declaration.specifiers)
                for parameter in declaration.declared:
                    self.parameter(base, parameter)
        parameters = [self.scope.names.get(each.name, each) for each in derived.parameters]
        body = self.block(node.body)
        self.scope, self.function_name = outer
        return tree.FunctionDefinition(
            node.start, body.end, symbol, derived.type, declared.name.start, parameters, body
        )

    def block(self, node: syntax.Block) -> tree.Block:
        outer = self.scope
        self.scope = Scope(outer, end=node.end)
        items = [self._statement(item) for item in node.items]
        self.scope = outer
        return tree.Block(node.start, node.end, items, node.opening)

    def _statement(self, node: Syntax) -> tree.Statement:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise TooDeep(node.start)
        typed: tree.Statement
        if isinstance(node, syntax.Declaration):
            typed = self.declaration(node)
        elif isinstance(node, syntax.Definition):
            typed = self.function(node)
        else:
            typed = self._simple(node) or self._controlling(node)
            typed.pragmas = node.pragmas
        self.depth -= 1
        return typed

    def _optional(self, node: Syntax) -> Expression | None:
        return None if node is None else self.expression(node)

    def _simple(self, spanned: Spanned) -> tree.Statement | None:
        node, start, end = spanned.node, spanned.start, spanned.end
        match node:
            case syntax.Evaluate():
                return tree.ExpressionStatement(start, end, self._optional(node.expression))
            case syntax.Block():
                block = self.block(node)
                block.start = start
                return block
            case syntax.Label():
                body = node.body and self._statement(node.body)
                return tree.Labelled(start, end, node.name, node.end, body)
            case c_ast.Return():
                return tree.Jump(start, end, "return", value=self._optional(node.expr))
            case c_ast.Break() | c_ast.Continue():
                return tree.Jump(start, end, type(node).__name__.lower())
            case c_ast.Goto():
                return tree.Jump(start, end, "goto", label=node.name)
            case syntax.ComputedGoto():
                return tree.Jump(start, end, "goto", value=self.expression(node.target))
            case syntax.Asm():
                operands: list[tree.Node] = [self.expression(each) for each in node.operands]
                return tree.Asm(start, end, _variables(operands))
        return None

    def _controlling(self, spanned: Spanned) -> tree.Statement:
        outer = self.scope
        if self.target.standard >= 199901 or isinstance(spanned.node, c_ast.For):
            self.scope = Scope(outer, end=spanned.end)
        typed = self._branch_or_loop(spanned.node, spanned.start, spanned.end)
        self.scope = outer
        return typed

    def _branch_or_loop(self, node: Syntax, start: int, end: int) -> tree.Statement:
        if isinstance(node, c_ast.DoWhile):
            body = self._statement(node.stmt)
            return tree.Loop(start, end, "do", None, self.expression(node.cond), None, body)
        if isinstance(node, c_ast.For):
            initial = self._initial(node.init)
            test, step = self._optional(node.cond), self._optional(node.next)
            return tree.Loop(start, end, "for", initial, test, step, self._statement(node.stmt))
        condition = self.expression(node.cond)
        if isinstance(node, c_ast.If):
            then = self._statement(node.iftrue)
            otherwise = node.iffalse and self._statement(node.iffalse)
            return tree.If(start, end, condition, then, otherwise)
        if isinstance(node, c_ast.Switch):
            return tree.Switch(start, end, condition, self._statement(node.stmt))
        return tree.Loop(start, end, "while", None, condition, None, self._statement(node.stmt))

    def _initial(self, node: Syntax) -> tree.Declaration | Expression | None:
        if not isinstance(node, c_ast.DeclList):
            return self._optional(node)
        if isinstance(node.decls, syntax.Definition):
            raise NotUnderstood("did not expect a function in `for`", node.decls.start)
        return self.declaration(node.decls)


def _storage(
    words: list[str], at_file: bool
) -> Literal["automatic", "register", "static", "extern", "thread"]:
    if "_Thread_local" in words:
        return "thread"
    if "register" in words:
        return "register"
    if "static" in words:
        return "static"
    return "extern" if at_file or "extern" in words else "automatic"


def _variables(nodes: list[tree.Node]) -> list[Symbol]:
    found: dict[Symbol, None] = {}
    pending = nodes[::-1]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Name) and node.symbol.kind in ("variable", "parameter"):
            found[node.symbol] = None
        pending += reversed(tree.children(node))
    return list(found)
