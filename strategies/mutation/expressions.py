"""An expression's text with hooks, through which each of its mutants can be turned on."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import Enum, auto

from ...frontend import tree
from ...frontend.preprocessing.tokens import is_builtin
from ...frontend.types import (
    Array,
    CType,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    decayed,
    promoted,
    usual_arithmetic,
)
from . import mutants
from .mutants import COMPARISONS, OPERATORS, TRUTH, Change
from .schema import Writer
from .scope import Scope, is_number, is_pure

_ALTERNATIVES = 3
_LINE_MARKER = re.compile(r"^#.*", re.M)


class Use(Enum):
    """What becomes of a value. Some changes would only repeat those of the expression around it."""

    WHOLE = auto()
    OPERAND = auto()
    COVERED = auto()
    #: It may be converted to a pointer, as only a constant 0 can.
    UNKNOWN = auto()


class Expressions:
    def __init__(self, writer: Writer, scope: Scope) -> None:
        self._writer, self._scope = writer, scope

    def given_to(self, ctype: CType, node: tree.Node) -> str:
        """A value or an initialiser that is converted to `ctype`."""
        if isinstance(node, tree.Braces):
            return self._writer.spliced(node, lambda item: self.given_to(ctype, item))
        return self.value(node, Use.WHOLE if _holds_only_numbers(ctype) else Use.UNKNOWN)

    def value(self, node: tree.Node, use: Use = Use.OPERAND) -> str:
        assert isinstance(node, tree.Expression)
        if node.constant and (not is_number(node.type) or (use is Use.UNKNOWN and not node.folded)):
            return self._writer.text(node)
        if _is_test(node):
            return self.test(node)
        if node.constant and not isinstance(node, tree.Binary):
            return self._as_macro(node, self._constant(node))
        text = self._with_alternatives(node, self.effect(node))
        if not _has_plain_number(node):
            return text
        if use is not Use.COVERED:
            is_whole = use is not Use.OPERAND
            changes = mutants.of_value(self._writer.quote(node), is_whole)
            text = _through_hook(node, self._point(node, changes), text)
        return self._as_macro(node, text) if node.constant else text

    def test(self, node: tree.Node) -> str:
        assert isinstance(node, tree.Expression)
        quote = self._writer.quote(node)
        if isinstance(node, tree.Unary) and node.operator == "!":
            return self._writer.spliced(node, self.test)
        if isinstance(node, tree.Binary) and node.operator in COMPARISONS and _on_numbers(node):
            point = self._point(node, mutants.of_test(quote, node.operator), decides=True)
            first = Use.COVERED if node.right.constant else Use.OPERAND
            left, right = self._operands(node, first, Use.COVERED)
            a, b = f"__fm_a{point}", f"__fm_b{point}"
            found = f"{a} < {b} ? 0 : {a} == {b} ? 1 : {a} > {b} ? 2 : 3"
            return (
                f"({{ {_name(_common(node))} {a} = {left}, {b} = {right}; "
                f"__fm_test({point}, {COMPARISONS[node.operator]}, {found}); }})"
            )
        if node.constant:  # as in `while (1)`
            point = self._point(node, [])
            return f"__fm_test({point}, {TRUTH}, !!({self._writer.text(node)}))"
        point = self._point(node, mutants.of_test(quote, None), decides=True)
        return (
            f"__fm_test({point}, {TRUTH}, !!({self._with_alternatives(node, self.effect(node))}))"
        )

    def effect(self, node: tree.Node) -> str:
        """With the node's own value left as it is, so that an lvalue stays one."""
        spliced = self._writer.spliced
        match node:
            case tree.Name(symbol=symbol) if symbol.storage in ("static", "extern"):
                mentions = self._writer.schema.mentions.setdefault(symbol.name, set())
                mentions.add(self._writer.line(node.start))
            case tree.Expression() if node.constant and not isinstance(node, tree.Binary):
                pass
            case tree.Binary():
                return self._binary(node)
            case tree.Assign():
                return self._assignment(node)
            case tree.Step():
                return self._step(node)
            case tree.Call():
                return self._call(node)
            case tree.Conditional(condition=condition) if node.if_true:
                use = Use.WHOLE if is_number(node.type) else Use.UNKNOWN
                return spliced(
                    node, lambda it: self.test(it) if it is condition else self.value(it, use)
                )
            case tree.Unary(operator="!"):
                return spliced(node, self.test)
            case tree.Unary(operator="-" | "+" | "~" | "*"):
                return spliced(node, lambda it: self.value(it, Use.COVERED))
            case tree.Cast() if is_number(node.type):
                return spliced(node, lambda it: self.value(it, Use.COVERED))
            case tree.Index():
                return spliced(node, self.value)
            case tree.Member(arrow=True):
                return spliced(node, self.value)
            case tree.Unary(operator="&") | tree.Member() | tree.Cast():
                return spliced(node, self.effect)
        return self._writer.text(node)

    def _point(self, node: tree.Node, changes: Iterable[Change], decides: bool = False) -> int:
        """An operator that stands between lines belongs to the one that it is written on."""
        at = self._operator_at(node) if isinstance(node, tree.Binary) else node.start
        return self._writer.point(self._writer.line(at), changes, decides)

    def _constant(self, node: tree.Expression) -> str:
        others = self._scope.constants_near(node, _ALTERNATIVES)
        changes = mutants.of_constant(self._writer.quote(node), node.folded, others)
        return _through_hook(node, self._point(node, changes), self._writer.text(node))

    def _as_macro(self, node: tree.Expression, text: str) -> str:
        """If the constant is all of a macro, one more hook changes it wherever that is used."""
        writer, name = self._writer, self._writer.unit.origin(node.start, node.end).text
        line = writer.unit.macro_definition(name, node.start)
        if line is None:
            return text
        if line not in writer.schema.macros:
            writer.schema.macros[line] = writer.point(line, mutants.of_constant(name, node.folded))
        point = writer.schema.macros[line]
        writer.schema.points[point].function = ""
        writer.schema.points[point].users.add(writer.statement)
        return _through_hook(node, point, text)

    def _with_alternatives(self, node: tree.Expression, text: str) -> str:
        """Another variable or member of the same type can be read in its place."""
        others: list[str] = []
        if not (node.lvalue and (_has_plain_number(node) or isinstance(node.type, Pointer))):
            return text
        if isinstance(node, tree.Name):
            others = self._scope.names_like(node, _ALTERNATIVES)
        elif isinstance(node, tree.Member) and is_pure(node):
            base = self._writer.text(node).removesuffix(node.name)
            others = [base + name for name in _members_like(node) if "\n" not in base]
        return self._chosen(node, "variable", others, text)

    def _chosen(self, node: tree.Node, kind: str, others: list[str], text: str) -> str:
        if not others:
            return text
        quote = self._writer.quote(node)
        changes = [
            Change(kind, f"`{other}` for `{quote}`", choice=at) for at, other in enumerate(others)
        ]
        arms = "".join(f"__fm_choice == {at} ? {other} : " for at, other in enumerate(others[:-1]))
        return f"(__fm_chosen({self._point(node, changes)}) ? {arms}{others[-1]} : {text})"

    def _binary(self, node: tree.Binary) -> str:
        if node.operator == ",":
            return self._writer.spliced(node, self.effect)
        if node.operator in ("&&", "||"):
            return self._connective(node)
        if node.operator in COMPARISONS or not _on_numbers(node):
            use = Use.UNKNOWN if node.operator in COMPARISONS else Use.OPERAND
            return self._writer.spliced(node, lambda it: self.value(it, use))
        use = Use.COVERED if node.operator in "+-" else Use.OPERAND
        left, right = self._operands(node, use, use)
        ctype = _common(node)
        point = self._operator_point(node, node.operator, ctype)
        a, b = f"__fm_a{point}", f"__fm_b{point}"
        result = _operation(point, node.operator, ctype, a, b)
        return f"({{ {_name(ctype)} {a} = {left}, {b} = {right}; {result}; }})"

    def _connective(self, node: tree.Binary) -> str:
        """By De Morgan's laws, negating both operands and the result gives the other connective."""
        other = "||" if node.operator == "&&" else "&&"
        text = f"`{other}` for `{node.operator}` in `{self._writer.quote(node)}`"
        point = self._point(node, [Change("connective", text)])
        left, right = self._around_operator(node, self.test(node.left), self.test(node.right))
        swap = f"__fm_s{point}"
        return (
            f"({{ int {swap} = __fm_chosen({point}); "
            f"{swap} ^ (({swap} ^ {left}) {node.operator} ({swap} ^ {right})); }})"
        )

    def _assignment(self, node: tree.Assign) -> str:
        target, operator = node.target, node.operator[:-1] or "right"
        written = self.effect(target)
        is_step = operator != "right" and isinstance(target.type, Pointer)
        value = self.value(node.value) if is_step else self.given_to(target.type, node.value)
        left, right = self._around_operator(node, written, value)
        is_name = isinstance(target, tree.Name)
        if (
            not (_has_plain_number(target) and _has_plain_number(node.value))
            or "volatile" in target.type.qualifiers
            or not (is_name or _has_address(target))
            or (operator == "right" and not (is_name and target.type == promoted(target.type)))
        ):
            return f"({left} {node.operator} {right})"
        ctype = usual_arithmetic(target.type, node.value.type)
        if operator in ("<<", ">>", "right"):
            ctype = promoted(target.type)
        point = self._operator_point(node, operator, ctype)
        a, b = written if is_name else f"*__fm_a{point}", f"__fm_b{point}"
        address = "" if is_name else f"__auto_type __fm_a{point} = &{left}; "
        result = _operation(point, operator, ctype, f"({_name(ctype)}){a}", b)
        return f"({{ {address}{_name(ctype)} {b} = {right}; {a} = {result}; }})"

    def _step(self, node: tree.Step) -> str:
        text, target = self._writer.spliced(node, self.effect), self._writer.text(node.target)
        if "\n" in target or not is_pure(node.target):
            return text
        if not isinstance(node.target, tree.Name | tree.Member | tree.Index):
            target = f"({target})"
        opposite = "--" if node.operator == "++" else "++"
        others = [opposite + target if node.prefix else target + opposite, target]
        others.append(target + node.operator if node.prefix else node.operator + target)
        return self._chosen(node, "operator", others, text)

    def _call(self, node: tree.Call) -> str:
        callee = node.callee
        if isinstance(callee, tree.Name) and is_builtin(callee.symbol.name):
            return self._writer.text(node)
        pointer = decayed(callee.type)
        called = pointer.target if isinstance(pointer, Pointer) else None
        parameters = (called.parameters if isinstance(called, Function) else None) or ()
        types = dict(zip(node.arguments, parameters, strict=False))

        def rewritten(part: tree.Node) -> str:
            assert isinstance(part, tree.Expression)
            if part is callee:
                return self._chosen(part, "function", self._functions_like(part), self.effect(part))
            return self.given_to(types.get(part, part.type), part)

        return self._writer.spliced(node, rewritten)

    def _functions_like(self, callee: tree.Expression) -> list[str]:
        unit = self._writer.unit
        if not isinstance(callee, tree.Name):
            return []
        alike = {
            function.symbol: function.start
            for function in unit.functions
            if function.symbol.type == callee.type
            and function.addressable
            and function.symbol.name != "main"
            and unit.lookup(function.symbol.name, callee.start) is function.symbol
            and "always_inline" not in function.symbol.attributes
        }
        if (own := alike.pop(callee.symbol, None)) is None:
            return []
        nearest = sorted(alike, key=lambda symbol: abs(alike[symbol] - own))
        return [symbol.name for symbol in nearest[:_ALTERNATIVES]]

    def _operator_point(self, node: tree.Node, operator: str, ctype: CType) -> int:
        changes = mutants.of_operator(
            self._writer.quote(node), operator, isinstance(ctype, Floating)
        )
        return self._point(node, changes)

    def _operands(self, node: tree.Binary, left: Use, right: Use) -> tuple[str, str]:
        return self._around_operator(
            node, self.value(node.left, left), self.value(node.right, right)
        )

    def _around_operator(self, node: tree.Binary | tree.Assign, *sides: str) -> tuple[str, str]:
        """The two sides with the parentheses and line breaks that stand around them."""
        text, at, (left, right) = (
            self._writer.unit.text,
            self._operator_at(node),
            tree.children(node),
        )
        before, after = text[left.end : at], text[at + len(node.operator) : right.start]
        return (
            f"({text[node.start : left.start]}{sides[0]}{before})",
            f"({after}{sides[1]}{text[right.end : node.end]})",
        )

    def _operator_at(self, node: tree.Binary | tree.Assign) -> int:
        left, right = tree.children(node)
        gap = self._writer.unit.text[left.end : right.start]
        return left.end + _LINE_MARKER.sub(lambda it: " " * len(it[0]), gap).index(node.operator)


def _is_test(node: tree.Expression) -> bool:
    return (
        isinstance(node, tree.Binary)
        and node.operator in (*COMPARISONS, "&&", "||")
        and isinstance(node.type, Integer)
    )


def _has_plain_number(node: tree.Expression) -> bool:
    """A bit-field's value has another type than the declared one."""
    inner = node
    while isinstance(inner, tree.Assign | tree.Step | tree.Binary):
        if isinstance(inner, tree.Binary) and inner.operator != ",":
            break
        inner = inner.right if isinstance(inner, tree.Binary) else inner.target
    return is_number(node.type) and not (isinstance(inner, tree.Member) and inner.bit_field)


def _on_numbers(node: tree.Binary) -> bool:
    return _has_plain_number(node.left) and _has_plain_number(node.right)


def _has_address(node: tree.Node) -> bool:
    while isinstance(node, tree.Member) and not node.arrow:
        node = node.base
    return not (isinstance(node, tree.Name) and node.symbol.storage == "register")


def _holds_only_numbers(ctype: CType) -> bool:
    if isinstance(ctype, Record):
        return all(_holds_only_numbers(each.type) for each in ctype.members.fields or ())
    return _holds_only_numbers(ctype.element) if isinstance(ctype, Array) else is_number(ctype)


def _members_like(node: tree.Member) -> list[str]:
    record = decayed(node.base.type)
    record = record.target if isinstance(record, Pointer) else record
    fields = (record.members.fields if isinstance(record, Record) else None) or []
    own = next((at for at, each in enumerate(fields) if each.name == node.name), 0)
    alike = sorted(
        (abs(at - own), each.name)
        for at, each in enumerate(fields)
        if each.name and at != own and not each.bit_field and each.type == fields[own].type
    )
    return (
        [name for _, name in alike[:_ALTERNATIVES]]
        if fields[own:] and fields[own].name == node.name
        else []
    )


def _common(node: tree.Binary) -> CType:
    if node.operator in ("<<", ">>"):
        return promoted(node.left.type)
    return usual_arithmetic(node.left.type, node.right.type)


def _name(ctype: CType) -> str:
    assert isinstance(ctype, Integer | Floating)
    return ctype.name


def _operation(point: int, operator: str, ctype: CType, left: str, right: str) -> str:
    hook = ("signed" if ctype.signed else "unsigned") if isinstance(ctype, Integer) else "floating"
    return f"({_name(ctype)})__fm_{hook}({point}, {OPERATORS.index(operator)}, {left}, {right})"


def _through_hook(node: tree.Expression, point: int, text: str) -> str:
    hook = "integer" if isinstance(node.type, Integer) else "real"
    return f"(({_name(promoted(node.type))})__fm_{hook}({point}, ({text})))"
