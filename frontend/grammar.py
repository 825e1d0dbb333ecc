"""pycparser's parser, taught GNU C, old C and spans. All use of its private methods is here."""

from collections.abc import Callable, Iterator
from typing import Any, NoReturn

from pycparser import c_ast
from pycparser.c_parser import CParser

from . import syntax
from .lexer import Attributes, Token
from .syntax import MAX_NESTING, NotUnderstood, Spanned, Syntax, TooDeep

_NAMES = ("ID", "TYPEID")
_PREFIX_OPERATORS = frozenset({"STEP", "AND", "TIMES", "PLUS", "MINUS", "NOT", "LNOT", "PART"})
_BUILTINS_WITH_TYPES = frozenset(
    f"__builtin_{name}"
    for name in ("va_arg", "convertvector", "types_compatible_p", "bit_cast", "choose_expr")
)
_BUILTINS_WITH_NAMES = ("__builtin_offsetof", "__builtin_has_attribute")


class _Cursor(CParser):  # type: ignore[misc]
    """Our tokens in place of pycparser's, and its scopes on top of our file scope."""

    def __init__(self, source: Iterator[Token], is_file_typedef: Callable[[str], bool]) -> None:
        self._source = source
        self._is_file_typedef = is_file_typedef
        self._dialect = "c23"
        self._scope_stack: list[dict[str, bool]] = [{}]
        self._typedef_checked_token: Token | None = None
        self._read = [next(source)]
        self._position = 0
        self._next = self._read[0]
        self._depth = 0

    def _peek(self, k: int = 1) -> Token:
        token = self._next if k == 1 else self._ahead(k)
        if token.type in _NAMES and token is not self._typedef_checked_token:
            token.type = "TYPEID" if self._is_type_in_scope(token.value) else "ID"
            self._typedef_checked_token = token
        return token

    def _ahead(self, k: int) -> Token:
        while len(self._read) < self._position + k:
            self._read.append(next(self._source))
        return self._read[self._position + k - 1]

    def _peek_type(self, k: int = 1) -> str:
        return self._peek(k).type

    def _advance(self) -> Token:
        token = self._next
        if token.type == "EOF":
            self._unexpected()
        self._position += 1
        if self._position == len(self._read):
            self._read.append(next(self._source))
        self._next = self._read[self._position]
        return token

    def _accept(self, token_type: str) -> Token | None:
        return self._advance() if self._next.type == token_type else None

    def _expect(self, token_type: str) -> Token:
        # Labels, members and new names may be spelled like a typedef.
        if self._next.type != token_type and (token_type, self._next.type) != _NAMES:
            self._unexpected()
        return self._advance()

    def _end(self) -> int:
        return self._read[self._position - 1].end

    def _tok_coord(self, token: Token) -> Token:
        return token

    def _unexpected(self) -> NoReturn:
        raise NotUnderstood(f"did not expect `{self._next.value[:40]}`", self._next.start)

    def _parse_error(self, message: str, coord: object) -> NoReturn:
        self._unexpected()

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise TooDeep(self._next.start)

    def _is_type_in_scope(self, name: str) -> bool:
        for scope in reversed(self._scope_stack):
            if name in scope:
                return scope[name]
        return self._is_file_typedef(name)

    def _add_identifier(self, name: str, coord: object = None, typedef: bool = False) -> None:
        self._scope_stack[-1][name] = typedef
        self._typedef_checked_token = None

    def _parse_attribute_specifier_sequence(self) -> None:
        """The lexer has taken them out."""

    def _take_attributes(self, first: int, last: int | None = None) -> Attributes:
        """Those in front of the tokens from `first` to the next, unless an inner rule took them."""
        taken: Attributes = {}
        for token in self._read[first : (self._position if last is None else last) + 1]:
            if token.attributes:
                taken |= token.attributes
                token.attributes = None
        return taken

    def _skip_parentheses(self) -> None:
        self._expect("LPAREN")
        depth = 1
        while depth:
            kind = self._advance().type
            depth += (kind == "LPAREN") - (kind == "RPAREN")


class _Expressions(_Cursor):
    """Binary operators, assignments, commas and `_Generic` are inherited."""

    def _starts_expression(self, token: Token | None = None) -> bool:
        return self._next.type not in ("SEMI", "RPAREN", "RBRACKET")

    def _starts_type_in_parentheses(self) -> bool:
        return self._next.type == "LPAREN" and self._starts_declaration(self._peek(2))

    # conditional: binary ('?' expression? ':' conditional)?
    def _parse_conditional_expression(self) -> Syntax:
        condition = self._parse_binary_expression()
        if not self._accept("CONDOP"):
            return condition
        self._descend()
        if_true = None if self._next.type == "COLON" else self._parse_expression()
        self._expect("COLON")
        node = c_ast.TernaryOp(condition, if_true, self._parse_conditional_expression())
        self._depth -= 1
        return node

    # cast: '(' type-name ')' cast | unary-operator cast | sizeof | '&&' label | postfix
    def _parse_cast_expression(self) -> Syntax:
        first = self._next
        if first.type in ("ID", "NUMBER"):
            return self._parse_suffixes(self._parse_primary_expression(), first.start)
        self._descend()
        if first.type in _PREFIX_OPERATORS:
            node = c_ast.UnaryOp(self._advance().value, self._parse_cast_expression())
            node = self._spanned(node, first.start)
        elif first.type in ("SIZEOF", "_ALIGNOF"):
            node = self._spanned(self._parse_size(), first.start)
        elif self._accept("LAND"):
            node = self._spanned(c_ast.UnaryOp("&&", self._expect("ID")), first.start)
        elif self._starts_type_in_parentheses():
            target = self._parse_type_in_parentheses()
            node = self._parse_compound_literal(target, first.start) or self._spanned(
                c_ast.Cast(target, self._parse_cast_expression()), first.start
            )
        else:
            node = self._parse_suffixes(self._parse_primary_expression(), first.start)
        self._depth -= 1
        return node

    def _spanned(self, node: Syntax, start: int) -> Syntax:
        return Spanned(node, start, self._end())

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

    # postfix: primary ('[' expression ']' | '(' arguments? ')' | ('.' | '->') name | '++' | '--')*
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

    # primary: name | constant | string+ | '(' expression ')' | '(' block ')' | generic | builtin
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
        if first.type == "_GENERIC":
            return self._spanned(self._parse_generic_selection(), first.start)
        self._expect("LPAREN")
        if self._next.type == "LBRACE":
            block = self._parse_compound_statement()
            self._expect("RPAREN")
            return self._spanned(block, first.start)
        inner = self._parse_expression()
        self._expect("RPAREN")
        return self._spanned(syntax.Parenthesized(inner), first.start)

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
        if self._next.type in _NAMES and self._ahead(2).type == "COLON":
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


class _Declarations(_Expressions):
    """Specifiers, tags, enumerators, `typeof`, pointers and declarator suffixes are inherited."""

    def _parse_specifier_list(self) -> syntax.Specifiers:
        first = self._position
        self._descend()
        found = self._parse_specifiers(allow_storage_and_function=True)[0]
        self._depth -= 1
        attributes = self._take_attributes(first)
        if found is None:
            return syntax.Specifiers([], [], [], attributes)
        words = found["storage"] + found["function"]
        return syntax.Specifiers(found["type"], found["qual"], words, attributes)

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
        if self._accept("ASM"):
            self._skip_parentheses()
            attributes["asm"] = ""
        attributes |= self._take_attributes(first)
        end = max(self._end(), self._next.attributes_end)
        return syntax.Declared(specifiers, shape, name, attributes, start, end, end)

    # declarator: pointer? (name | '(' declarator ')')? suffix*
    def _parse_shape(self, abstract: bool) -> tuple[Syntax, Token | None]:
        self._descend()
        pointer = self._parse_pointer()
        shape, name = c_ast.TypeDecl(None, None, None, None), None
        if self._next.type in _NAMES:
            name = self._advance()
        elif self._next.type == "LPAREN" and not (abstract and self._starts_parameters()):
            self._advance()
            shape, name = self._parse_shape(abstract)
            self._expect("RPAREN")
        elif not abstract:
            self._unexpected()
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


class Parser(_Declarations):
    """Parses one file-scope declaration. `if`, `switch`, loops and jumps are inherited.

    After an error, `definition` is the function that was being read, if any.
    """

    definition: syntax.Definition | None = None
    _skips_body = False

    def parse_external(self, skip_body: bool) -> syntax.Declaration | syntax.Definition:
        self._skips_body = skip_body
        start = self._next.lead
        if self._accept("ASM"):
            self._skip_parentheses()
        if self._accept("SEMI"):
            return syntax.Declaration(None, [], start, self._end())
        return self._parse_declaration()

    # declaration: specifiers (declarator ('=' initializer)?),* ';' | function
    def _parse_declaration(self) -> syntax.Declaration | syntax.Definition:
        if self._next.type == "_STATIC_ASSERT":
            return self._parse_static_assert()
        start = self._next.lead
        specifiers = self._parse_specifier_list()
        found: list[syntax.Declared] = []
        while not self._accept("SEMI"):
            if found:
                self._expect("COMMA")
            declared = self._parse_declared(specifiers, abstract=False)
            assert declared.name
            self._add_identifier(declared.name.value, typedef="typedef" in specifiers.words)
            is_function = isinstance(declared.shape, c_ast.FuncDecl)
            if is_function and (self._next.type == "LBRACE" or self._starts_declaration()):
                return self._parse_function(syntax.Definition(declared, start))
            if self._accept("EQUALS"):
                declared.initializer = self._parse_initializer()
                declared.end = self._end()
            found.append(declared)
        return syntax.Declaration(specifiers, found, start, self._end())

    # function: specifiers declarator declaration* block
    def _parse_function(self, definition: syntax.Definition) -> syntax.Definition:
        self.definition = self.definition or definition
        if self._skips_body:
            return definition
        self._push_scope()
        parameters = definition.declared.shape.args
        if isinstance(parameters, syntax.Parameters):
            for parameter in parameters.declared:
                if parameter.name:
                    self._add_identifier(parameter.name.value)
        while self._next.type != "LBRACE":
            declaration = self._parse_declaration()
            if not isinstance(declaration, syntax.Declaration):
                self._unexpected()
            definition.old_style.append(declaration)
        definition.body = self._parse_compound_statement()
        self._pop_scope()
        return definition

    # block: '{' ('__label__' name,+ ';')* (declaration | statement)* '}'
    def _parse_compound_statement(self) -> syntax.Block:
        brace = self._expect("LBRACE")
        self._push_scope()
        while self._accept("LABEL"):
            while self._advance().type != "SEMI":
                pass
        opening = self._next.lead if self._next.after_opening_pragma else self._end()
        items: list[Syntax] = []
        while self._next.type != "RBRACE":
            if self._starts_block_declaration():
                self._descend()
                items.append(self._parse_declaration())
                self._depth -= 1
            else:
                items.append(self._parse_statement())
        self._pop_scope()
        return syntax.Block(items, brace.start, opening, self._advance().end)

    def _starts_label(self) -> bool:
        return self._next.type in _NAMES and self._ahead(2).type == "COLON"

    def _starts_block_declaration(self) -> bool:
        if self._next.type == "_STATIC_ASSERT":
            return True
        return self._starts_declaration() and not self._starts_label()

    def _parse_statement(self) -> Spanned:
        first = self._next
        self._descend()
        node: Syntax
        if first.type in ("CASE", "DEFAULT") or self._starts_label():
            node = self._parse_labeled_statement()
        elif first.type == "ASM":
            node = self._parse_asm()
        elif first.type == "GOTO" and self._ahead(2).type == "TIMES":
            self._advance()
            self._advance()
            node = syntax.ComputedGoto(self._parse_expression_statement().expression)
        elif first.type in ("IF", "SWITCH", "WHILE", "DO", "FOR"):
            self._push_scope()
            node = super()._parse_statement()
            self._pop_scope()
        else:
            node = super()._parse_statement()
        self._depth -= 1
        end = self._end()
        if isinstance(node, syntax.Label):
            end = max(end, node.end)
        return Spanned(node, first.lead, end, first.pragmas)

    def _parse_pragmacomp_or_statement(self) -> Spanned:
        return self._parse_statement()

    def _parse_expression_statement(self) -> syntax.Evaluate:
        expression = self._parse_expression_opt()
        self._expect("SEMI")
        return syntax.Evaluate(expression)

    # labelled: (name | 'case' constant ('...' constant)? | 'default') ':' statement?
    def _parse_labeled_statement(self) -> syntax.Label:
        first = self._advance()
        if first.type == "CASE":
            self._parse_range()
        end = self._expect("COLON").end
        name = first.value if first.type in _NAMES else None
        if self._starts_block_declaration():
            return syntax.Label(name, end, None)
        following = self._next
        if name and following.attributes and "fallthrough" not in following.attributes:
            end = following.attributes_end
            following.lead = end if following.pragmas else following.start
        if following.type == "RBRACE":
            return syntax.Label(name, end, None)
        return syntax.Label(name, end, self._parse_statement())

    # asm: 'asm' qualifier* '(' (string | name | punctuation | '(' expression ')')* ')' ';'
    def _parse_asm(self) -> syntax.Asm:
        while self._advance().type != "LPAREN":
            pass
        operands = []
        while not self._accept("RPAREN"):
            if self._advance().type == "LPAREN":
                operands.append(self._parse_expression())
                self._expect("RPAREN")
        self._expect("SEMI")
        return syntax.Asm(operands)
