"""The syntax tree of function bodies.

`start` and `end` are offsets into the preprocessed text. A node's span leaves out the parentheses
around it, and holds the spans of its children, which never overlap. What is not evaluated at run
time has no node.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from .types import CType, Function


@dataclass(eq=False, slots=True)
class Symbol:
    """A declared name. All declarations of one function or global share a symbol.

    `attributes` holds GNU attribute names without underscores, and `inline`, `noreturn` and
    `asm` (a register or symbol name was given). `nonnull`, `access` and `format` are also there
    with their arguments. `name` is spelled as in the preprocessed text,
    a character for each byte. What has linkage is `static` or `extern` by its linkage.
    """

    name: str
    type: CType
    kind: Literal["variable", "parameter", "function", "enumerator", "typedef"]
    storage: Literal["automatic", "register", "static", "extern", "thread", "none"]
    file_scope: bool = False
    system: bool = False
    implicit: bool = False
    attributes: frozenset[str] = frozenset()
    #: The offset of the name in its first declaration, if it has one.
    start: int | None = None

    def arguments_of(self, attribute: str) -> list[list[str]]:
        """For each time that `nonnull`, `assume_aligned` or `no_sanitize` is given."""
        whole = (each for each in sorted(self.attributes) if each.startswith(f"{attribute}("))
        texts = (each[len(attribute) + 1 : -1] for each in whole)
        return [[word.strip('" ()') for word in text.split(",") if word] for text in texts]


@dataclass(eq=False, slots=True)
class Node:
    start: int
    end: int


@dataclass(eq=False, slots=True, kw_only=True)
class Expression(Node):
    """`type` is before array and function decay.

    `constant` marks arithmetic constant expressions and their casts to pointers, as `NULL`.
    `folded` is the value of a constant integer, where the front end could work it out.
    """

    type: CType
    lvalue: bool = False
    constant: bool = False
    folded: int | None = None


@dataclass(eq=False, slots=True)
class Name(Expression):
    """`x`, also `__func__`, an enumerator, or an undeclared callee (an implicit symbol)."""

    symbol: Symbol


@dataclass(eq=False, slots=True)
class String(Expression):
    """`"a" "b"`"""


@dataclass(eq=False, slots=True)
class Atom(Expression):
    """An expression not to be looked into: `1`, `sizeof x`, `&&label`, `offsetof(...)`,
    `__builtin_constant_p(x)`, `__builtin_object_size(p, 0)`."""


@dataclass(eq=False, slots=True)
class Unary(Expression):
    """`-x`, with `+ - ~ ! * & __real__ __imag__`"""

    operator: str
    operand: Expression


@dataclass(eq=False, slots=True)
class Step(Expression):
    """`++x`, `x--`"""

    operator: str
    target: Expression
    prefix: bool


@dataclass(eq=False, slots=True)
class Binary(Expression):
    """`a + b`, also `&&`, `||` and the comma."""

    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False, slots=True)
class Assign(Expression):
    """`a = b`, `a += b`"""

    operator: str
    target: Expression
    value: Expression


@dataclass(eq=False, slots=True)
class Conditional(Expression):
    """`a ? b : c`, `a ?: c`"""

    condition: Expression
    if_true: Expression | None
    if_false: Expression


@dataclass(eq=False, slots=True)
class Cast(Expression):
    """`(T) x`"""

    operand: Expression


@dataclass(eq=False, slots=True)
class Call(Expression):
    """`f(a, b)`, also builtins whose arguments are all expressions."""

    callee: Expression
    arguments: list[Expression]


@dataclass(eq=False, slots=True)
class Index(Expression):
    """`a[i]`, in the order written."""

    left: Expression
    right: Expression


@dataclass(eq=False, slots=True)
class Member(Expression):
    """`s.f`, `p->f`. A bit-field's type is the declared one."""

    base: Expression
    name: str
    arrow: bool
    bit_field: bool
    width: int | None = None


@dataclass(eq=False, slots=True)
class Braces(Node):
    """`{ 1, .x = 2, { 3 } }`; designators are not items.

    A table of 64 or more plain numbers, or rows of them, has no items either.
    """

    items: list[Expression | Braces]


@dataclass(eq=False, slots=True)
class CompoundLiteral(Expression):
    """`(T){ ... }`"""

    initializer: Braces


@dataclass(eq=False, slots=True)
class StatementExpression(Expression):
    """`({ ... })`, parentheses included."""

    body: Block


@dataclass(eq=False, slots=True)
class Choice(Expression):
    """`_Generic(...)`, `__builtin_choose_expr(...)`: the arm taken, or all if that is unknown."""

    arms: list[Expression]


@dataclass(eq=False, slots=True)
class TypedBuiltin(Expression):
    """`__builtin_va_arg(list, T)`, `__builtin_convertvector(v, T)`"""

    name: str
    operand: Expression


@dataclass(eq=False, slots=True)
class Statement(Node):
    """Its span holds the closing semicolon, and any attributes and loop or OpenMP pragmas that
    must stay directly in front of it (`pragmas` has their text)."""

    pragmas: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(eq=False, slots=True)
class Block(Statement):
    """`{ ... }`. `opening` is the offset after the brace, any `__label__` declarations and
    any pragmas that must come first."""

    items: list[Statement]
    opening: int


@dataclass(eq=False, slots=True)
class Declarator(Node):
    """`*p[n] = init`. `name_start` is the name's offset; `sizes` are run-time array sizes."""

    symbol: Symbol
    name_start: int
    sizes: list[Expression]
    initializer: Expression | Braces | None


@dataclass(eq=False, slots=True)
class Declaration(Statement):
    """`int a = 1, b;`, also typedefs, bare tags and `_Static_assert`.

    `inferred` marks `__auto_type`, which allows one declarator only.
    """

    declarators: list[Declarator]
    inferred: bool = False


@dataclass(eq=False, slots=True)
class ExpressionStatement(Statement):
    """`x;`, or `;` and `__attribute__((fallthrough));` with no expression."""

    expression: Expression | None


@dataclass(eq=False, slots=True)
class If(Statement):
    condition: Expression
    then: Statement
    otherwise: Statement | None


@dataclass(eq=False, slots=True)
class Loop(Statement):
    """`while`, `do` or `for`. A declaration as `initial` holds its semicolon."""

    keyword: str
    initial: Declaration | Expression | None
    condition: Expression | None
    step: Expression | None
    body: Statement


@dataclass(eq=False, slots=True)
class Switch(Statement):
    condition: Expression
    body: Statement


@dataclass(eq=False, slots=True)
class Labelled(Statement):
    """`name: body`, `case 1: body`, `default: body`; `name` is None for the last two.

    `label_end` is the offset after the colon and the label's attributes. Before a declaration or a
    closing brace there is no body.
    """

    name: str | None
    label_end: int
    body: Statement | None


@dataclass(eq=False, slots=True)
class Jump(Statement):
    """`break;`, `continue;`, `goto label;`, `goto *value;`, `return value;`"""

    keyword: str
    label: str | None = None
    value: Expression | None = None


@dataclass(eq=False, slots=True)
class Asm(Statement):
    """`asm(...);`. Its operands are left alone; `names` are the variables they mention."""

    names: list[Symbol]


@dataclass(eq=False, slots=True)
class FunctionDefinition(Statement):
    """At file scope, or nested in a block as GNU C allows.

    `addressable` is false for an inline definition that gives no external symbol.
    """

    symbol: Symbol
    type: Function
    name_start: int
    parameters: list[Symbol]
    body: Block
    addressable: bool = True


def children(node: Node) -> list[Node]:
    """The nodes directly below `node`, in source order."""
    return _CHILDREN[type(node)](node)


def _present(*nodes: Node | None) -> list[Node]:
    return [node for node in nodes if node is not None]


def _of_loop(node: Loop) -> list[Node]:
    found = _present(node.initial, node.condition, node.step, node.body)
    return found[::-1] if node.keyword == "do" else found


_CHILDREN: dict[type[Node], Callable[[Any], list[Node]]] = {
    **dict.fromkeys((Node, Expression, Statement, Name, String, Atom, Asm), lambda _: []),
    **dict.fromkeys((Unary, Cast, TypedBuiltin), lambda node: [node.operand]),
    **dict.fromkeys((Binary, Index), lambda node: [node.left, node.right]),
    **dict.fromkeys((Braces, Block), lambda node: [*node.items]),
    **dict.fromkeys((StatementExpression, FunctionDefinition), lambda node: [node.body]),
    Step: lambda node: [node.target],
    Assign: lambda node: [node.target, node.value],
    Conditional: lambda node: _present(node.condition, node.if_true, node.if_false),
    Call: lambda node: [node.callee, *node.arguments],
    Member: lambda node: [node.base],
    CompoundLiteral: lambda node: [node.initializer],
    Choice: lambda node: [*node.arms],
    Declarator: lambda node: _present(*node.sizes, node.initializer),
    Declaration: lambda node: [*node.declarators],
    ExpressionStatement: lambda node: _present(node.expression),
    If: lambda node: _present(node.condition, node.then, node.otherwise),
    Loop: _of_loop,
    Switch: lambda node: [node.condition, node.body],
    Labelled: lambda node: _present(node.body),
    Jump: lambda node: _present(node.value),
}
