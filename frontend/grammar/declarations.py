"""Specifiers and declarators."""

from collections.abc import Callable
from typing import Any

from pycparser import c_ast

from . import syntax
from .cursor import NAMES
from .expressions import Expressions
from .lexer import Token
from .syntax import Syntax

#: What the inherited reader of specifiers must see. Any others are single words.
_ELABORATE = frozenset({"STRUCT", "UNION", "ENUM", "TYPEOF", "_ATOMIC", "_ALIGNAS", "_BITINT"})


class Declarations(Expressions):
    """Specifiers, tags, enumerators, `typeof`, pointers and declarator suffixes are inherited."""

    def _parse_specifier_list(self) -> syntax.Specifiers:
        first = self._position
        found = syntax.Specifiers([], [], [], {})
        if not self._parse_single_words(found):
            self._position, self._next = first, self._read[first]
            found = self._parse_any_specifiers()
        found.attributes = self._take_attributes(first)
        return found

    def _parse_single_words(self, found: syntax.Specifiers) -> bool:
        """The quick way through specifiers such as `static const T`. False if there is more."""
        while True:
            token = self._next
            kind = token.type
            if kind in NAMES:
                if found.types or self._peek().type == "ID":
                    return True
                found.types.append(c_ast.IdentifierType([token.value], coord=token))
            elif kind == "INT":
                found.types.append(c_ast.IdentifierType([token.value], coord=token))
            elif kind == "CONST":
                found.qualifiers.append(token.value)
            elif kind in ("STATIC", "INLINE"):
                found.words.append(token.value)
            else:
                return kind not in _ELABORATE
            self._advance()

    def _parse_any_specifiers(self) -> syntax.Specifiers:
        self._descend()
        found = self._parse_specifiers(allow_storage_and_function=True)[0]
        self._depth -= 1
        words = found["storage"] + found["function"]
        return syntax.Specifiers(found["type"], found["qual"], words, {})

    def _parse_atomic_specifier(self) -> Syntax:
        return c_ast.TypeOf(self._advance().value, self._parse_type_in_parentheses())

    def _parse_struct_or_union_specifier(self) -> Syntax:
        return self._with_type_attributes(super()._parse_struct_or_union_specifier)

    def _parse_enum_specifier(self) -> Syntax:
        return self._with_type_attributes(super()._parse_enum_specifier)

    def _with_type_attributes(self, parse: Callable[[], Any]) -> Syntax:
        after_keyword = self._position + 1
        node = parse()
        node.attributes = self._take_attributes(after_keyword, after_keyword)
        if self._read[self._position - 1].type == "RBRACE":
            node.attributes |= self._take_attributes(after_keyword)
        return node

    def _parse_enum_type_specifier(self) -> Syntax:
        self._expect("COLON")
        return self._parse_type_name()

    # members: specifiers (declarator? (':' constant)?),* ';'
    def _parse_struct_declaration(self) -> list[syntax.Declared]:
        if self._next.type == "_STATIC_ASSERT":
            self._parse_static_assert()
            return []
        if self._accept("SEMI"):
            return []
        specifiers = self._parse_specifier_list()
        members = []
        while True:
            first = self._position
            member = self._parse_declared(specifiers, abstract=True)
            if self._accept("COLON"):
                member.width = self._parse_constant_expression()
                member.attributes |= self._take_attributes(first)
            members.append(member)
            if not self._accept("COMMA"):
                break
        if self._next.type != "RBRACE":
            self._expect("SEMI")
        return members

    def _parse_type_name(self) -> syntax.Declared:
        if not self._starts_declaration():
            self._unexpected()
        return self._parse_declared(self._parse_specifier_list(), abstract=True)

    def _parse_declared(self, specifiers: syntax.Specifiers, abstract: bool) -> syntax.Declared:
        first, start = self._position, self._next.start
        shape, name = self._parse_shape(abstract)
        attributes = dict(specifiers.attributes)
        if self._next.type == "ASM":
            self._advance()
            self._skip_parentheses()
            attributes["asm"] = ""
        attributes |= self._take_attributes(first)
        end = max(self._end(), self._next.attributes_end)
        return syntax.Declared(specifiers, shape, name, attributes, start, end, end)

    # declarator: pointer? (name | '(' declarator ')')? suffix*
    def _parse_shape(self, abstract: bool) -> tuple[Syntax, Token | None]:
        self._descend()
        pointer = self._parse_pointer() if self._next.type == "TIMES" else None
        shape, name = c_ast.TypeDecl(None, None, None, None), None
        if self._next.type in NAMES:
            name = self._advance()
        elif self._next.type == "LPAREN" and not (abstract and self._starts_parameters()):
            self._advance()
            shape, name = self._parse_shape(abstract)
            self._expect("RPAREN")
        elif not abstract:
            self._unexpected()
        if self._next.type in ("LPAREN", "LBRACKET"):
            shape = self._parse_decl_suffixes(shape)
        self._depth -= 1
        return (self._type_modify_decl(shape, pointer) if pointer else shape), name

    def _starts_parameters(self) -> bool:
        inside = self._peek(2)
        return inside.type in ("RPAREN", "ELLIPSIS") or self._starts_declaration(inside)

    # array: '[' (qualifier | 'static')* ('*' | assignment)? ']'
    def _parse_array_decl(self, base: Syntax) -> Syntax:
        self._expect("LBRACKET")
        qualifiers = []
        while self._next.type in ("CONST", "_ATOMIC", "STATIC"):
            qualifiers.append(self._advance().value)
        if self._next.type == "TIMES" and self._ahead(2).type == "RBRACKET":
            self._advance()
        length = self._parse_assignment_expression() if self._starts_expression() else None
        self._expect("RBRACKET")
        return c_ast.ArrayDecl(type=None, dim=length, dim_quals=qualifiers)

    # parameters: (parameter,+ ';')* parameter,* '...'?
    def _parse_parameter_type_list(self) -> syntax.Parameters:
        parameters = syntax.Parameters([], [], variadic=False)
        self._push_scope()
        while self._next.type != "RPAREN":
            if self._accept("ELLIPSIS"):
                parameters.variadic = True
                break
            parameter = self._parse_declared(self._parse_specifier_list(), abstract=True)
            parameters.declared.append(parameter)
            if parameter.name:
                self._add_identifier(parameter.name.value)
            if self._accept("SEMI"):
                parameters.forward += parameters.declared
                parameters.declared = []
            elif not self._accept("COMMA"):
                break
        self._pop_scope()
        return parameters

    def _parse_static_assert(self) -> syntax.Declaration:
        start = self._advance().lead
        self._skip_parentheses()
        return syntax.Declaration(None, [], start, self._expect("SEMI").end)
