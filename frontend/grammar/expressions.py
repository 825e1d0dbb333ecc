"""Expressions and initialisers."""

from pycparser import c_ast

from . import syntax
from .cursor import NAMES, Cursor
from .lexer import Token
from .syntax import Spanned, Syntax

_PREFIX_OPERATORS = frozenset({"STEP", "AND", "TIMES", "PLUS", "MINUS", "NOT", "LNOT", "PART"})
_BUILTINS_WITH_TYPES = frozenset(
    f"__builtin_{name}"
    for name in ("va_arg", "convertvector", "types_compatible_p", "bit_cast", "choose_expr")
)
_BUILTINS_WITH_NAMES = ("__builtin_offsetof", "__builtin_has_attribute")
_SUFFIXES = frozenset({"LBRACKET", "LPAREN", "PERIOD", "ARROW", "STEP"})
_ENDS_OF_OPERANDS = frozenset({"RPAREN", "COMMA", "SEMI", "RBRACKET", "RBRACE"})


class Expressions(Cursor):
    """Binary operators and `_Generic` are inherited."""

    def _starts_expression(self, token: Token | None = None) -> bool:
        return self._next.type not in ("SEMI", "RPAREN", "RBRACKET")

    def _starts_type_in_parentheses(self) -> bool:
        if self._next.type != "LPAREN" or self._ahead(2).type == "LPAREN":
            return False
        return bool(self._starts_declaration(self._peek(2)))

    # expression: assignment (',' assignment)*
    def _parse_expression(self) -> Syntax:
        node = self._parse_assignment_expression()
        if self._next.type != "COMMA":
            return node
        items = [node]
        while self._accept("COMMA"):
            items.append(self._parse_assignment_expression())
        return c_ast.ExprList(items)

    # assignment: conditional (assignment-operator assignment)?
    def _parse_assignment_expression(self) -> Syntax:
        node = self._parse_cast_expression()
        # Most are a lone operand, which need not climb through all the levels of precedence.
        if self._next.type in _ENDS_OF_OPERANDS:
            return node
        node = self._parse_conditional_expression(node)
        if self._next.type not in ("EQUALS", "PLUSEQUAL"):
            return node
        return c_ast.Assignment(self._advance().value, node, self._parse_assignment_expression())

    # conditional: binary ('?' expression? ':' conditional)?
    def _parse_conditional_expression(self, first_operand: Syntax = None) -> Syntax:
        condition = self._parse_binary_expression(0, first_operand)
        if self._next.type != "CONDOP":
            return condition
        self._advance()
        self._descend()
        if_true = None if self._next.type == "COLON" else self._parse_expression()
        self._expect("COLON")
        node = c_ast.TernaryOp(condition, if_true, self._parse_conditional_expression())
        self._depth -= 1
        return node

    # cast: '(' type-name ')' cast | unary-operator cast | sizeof | '&&' label | postfix
    def _parse_cast_expression(self) -> Syntax:
        first = self._next
        kind, start = first.type, first.start
        if kind == "NUMBER" or kind == "ID":
            if kind == "ID" and (first.value[0] == "_" or self._is_type_in_scope(first.value)):
                return self._parse_suffixes(self._parse_primary_expression(), start)
            self._advance()
            node = Spanned(first, start, first.end)
            return self._parse_suffixes(node, start) if self._next.type in _SUFFIXES else node
        self._descend()
        if kind == "LPAREN":
            if self._starts_type_in_parentheses():
                target = self._parse_type_in_parentheses()
                node = self._parse_compound_literal(target, start) or self._spanned(
                    c_ast.Cast(target, self._parse_cast_expression()), start
                )
            else:
                node = self._parse_parenthesized()
                if self._next.type in _SUFFIXES:
                    node = self._parse_suffixes(node, start)
        elif kind in _PREFIX_OPERATORS:
            operation = c_ast.UnaryOp(self._advance().value, self._parse_cast_expression())
            node = self._spanned(operation, start)
        elif kind in ("SIZEOF", "_ALIGNOF"):
            node = self._spanned(self._parse_size(), start)
        elif self._accept("LAND"):
            node = self._spanned(c_ast.UnaryOp("&&", self._expect("ID")), start)
        else:
            node = self._parse_suffixes(self._parse_primary_expression(), start)
        self._depth -= 1
        return node

    def _spanned(self, node: Syntax, start: int) -> Syntax:
        return Spanned(node, start, self._read[self._position - 1].end)

    def _parse_type_in_parentheses(self) -> Syntax:
        self._expect("LPAREN")
        target = self._parse_type_name()
        self._expect("RPAREN")
        return target

    def _parse_compound_literal(self, target: Syntax, start: int) -> Syntax:
        if self._next.type not in ("LBRACE", "TABLE"):
            return None
        literal = c_ast.CompoundLiteral(target, self._parse_initializer(), [])
        return self._parse_suffixes(self._spanned(literal, start), start)

    # sizeof: ('sizeof' | '_Alignof') ('(' type-name ')' | cast)
    def _parse_size(self) -> Syntax:
        operator = "sizeof" if self._advance().type == "SIZEOF" else "alignof"
        if not self._starts_type_in_parentheses():
            return c_ast.UnaryOp(operator, self._parse_cast_expression())
        start = self._next.start
        target = self._parse_type_in_parentheses()
        return c_ast.UnaryOp(operator, self._parse_compound_literal(target, start) or target)

    # postfix: operand ('[' expression ']' | '(' arguments? ')' | ('.' | '->') name | '++' | '--')*
    def _parse_suffixes(self, node: Syntax, start: int) -> Syntax:
        while True:
            kind = self._next.type
            if kind == "LBRACKET":
                self._advance()
                self._descend()
                node = c_ast.ArrayRef(node, self._parse_expression())
                self._depth -= 1
                self._expect("RBRACKET")
            elif kind == "LPAREN":
                node = c_ast.FuncCall(node, self._parse_arguments())
            elif kind in ("PERIOD", "ARROW"):
                node = c_ast.StructRef(node, self._advance().value, self._expect("ID").value)
            elif kind == "STEP":
                node = c_ast.UnaryOp("p" + self._advance().value, node)
            else:
                return node
            node = self._spanned(node, start)

    def _parse_arguments(self, types: bool = False) -> list[Syntax]:
        self._expect("LPAREN")
        self._descend()
        arguments: list[Syntax] = []
        while not self._accept("RPAREN"):
            if arguments:
                self._expect("COMMA")
            if types and self._starts_declaration():
                arguments.append(self._parse_type_name())
            else:
                arguments.append(self._parse_assignment_expression())
        self._depth -= 1
        return arguments

    # primary: name | constant | string+ | generic | builtin
    def _parse_primary_expression(self) -> Syntax:
        first = self._peek()
        if first.type in ("ID", "NUMBER", "CHARACTER", "PREDEFINED"):
            self._advance()
            if first.value in _BUILTINS_WITH_TYPES:
                arguments = self._parse_arguments(types=True)
                return self._spanned(syntax.Builtin(first.value, arguments), first.start)
            if first.value in _BUILTINS_WITH_NAMES:
                return self._spanned(self._parse_builtin_with_names(first.value), first.start)
            return self._spanned(first, first.start)
        if first.type == "STRING_LITERAL":
            return self._spanned(self._parse_unified_string_literal(), first.start)
        if first.type != "_GENERIC":
            self._unexpected()
        return self._spanned(self._parse_generic_selection(), first.start)

    # parenthesized: '(' (expression | block) ')'
    def _parse_parenthesized(self) -> Spanned:
        start = self._advance().start
        inner: Syntax
        if self._next.type == "LBRACE":
            inner = self._parse_compound_statement()
        else:
            inner = syntax.Parenthesized(self._parse_expression())
        if self._next.type != "RPAREN":
            self._unexpected()
        return Spanned(inner, start, self._advance().end)

    def _parse_builtin_with_names(self, name: str) -> syntax.Builtin:
        """Of `offsetof(T, a.b[i])` only the indexes are kept: they decide if it is constant."""
        if name != "__builtin_offsetof":
            self._skip_parentheses()
            return syntax.Builtin(name, [])
        self._expect("LPAREN")
        arguments = [self._parse_type_name()]
        self._expect("COMMA")
        while not self._accept("RPAREN"):
            if self._advance().type == "LBRACKET":
                arguments.append(self._parse_expression())
        return syntax.Builtin(name, arguments)

    def _parse_unified_string_literal(self) -> syntax.Strings:
        pieces = [self._expect("STRING_LITERAL")]
        while self._next.type == "STRING_LITERAL":
            pieces.append(self._advance())
        return syntax.Strings(pieces)

    # initializer: assignment | '{' (designation? initializer ','?)* '}'
    def _parse_initializer(self) -> Syntax:
        first = self._next
        if first.type == "TABLE":
            return self._advance()
        if not self._accept("LBRACE"):
            return self._parse_assignment_expression()
        self._descend()
        items = []
        while self._next.type != "RBRACE":
            items.append((self._parse_designation(), self._parse_initializer()))
            if not self._accept("COMMA"):
                break
        self._depth -= 1
        return syntax.Braces(items, first.start, self._expect("RBRACE").end)

    # designation: name ':' | ('.' name | '[' constant ('...' constant)? ']')+ '='?
    def _parse_designation(self) -> list[Syntax]:
        designators: list[Syntax] = []
        if self._next.type in NAMES and self._ahead(2).type == "COLON":
            designators.append(self._advance().value)
            self._advance()
            return designators
        while self._next.type in ("PERIOD", "LBRACKET"):
            if self._advance().type == "PERIOD":
                designators.append(self._expect("ID").value)
            else:
                designators.append(self._parse_range())
                self._expect("RBRACKET")
        if designators:
            self._accept("EQUALS")
        return designators

    def _parse_range(self) -> Syntax:
        first = self._parse_constant_expression()
        return self._parse_constant_expression() if self._accept("ELLIPSIS") else first
