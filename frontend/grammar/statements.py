"""Statements, and the declarations and functions of a file."""

from pycparser import c_ast

from . import syntax
from .cursor import NAMES
from .declarations import Declarations
from .syntax import Spanned, Syntax


class Parser(Declarations):
    """Parses one file-scope declaration. `if`, `switch`, loops and jumps are inherited.

    After an error, `definition` is the function that was being read, if any.
    """

    definition: syntax.Definition | None = None
    _skips_body = False

    def parse_constant(self) -> Syntax:
        return self._parse_conditional_expression()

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
        return self._next.type in NAMES and self._ahead(2).type == "COLON"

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
        elif first.type in ("ID", "LPAREN"):
            node = self._parse_expression_statement()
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
        name = first.value if first.type in NAMES else None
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
