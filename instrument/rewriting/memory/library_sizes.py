"""C for the addresses and sizes that a description names."""

from __future__ import annotations

import ast
from collections.abc import Sequence
from typing import NamedTuple

from ....frontend import tree
from ....frontend.types import (
    CType,
    Floating,
    Integer,
    Pointer,
    Record,
    decayed,
    spell,
    unqualified,
)
from ....model.library import parameter_number
from ..frame.body import Body
from .descriptions import parameter_type

_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


class Argument(NamedTuple):
    """Its text, which has no side effects, and as words its value and its provenance."""

    text: str
    value: str
    provenance: str


class Sizes:
    """Code that is `late` stands at the call itself. Other code is added to `statements`, and if
    that `is_shared` it gets the call's values through `parameters`."""

    def __init__(
        self, body: Body, node: tree.Call, arguments: Sequence[Argument], result: str
    ) -> None:
        self.body, self.node, self.arguments, self.result = body, node, arguments, result
        self.is_shared = False
        self.statements: list[str] = []
        self.parameters: dict[str, str] = {}
        self._names: dict[str, str] = {}

    def pointer(self, node: ast.expr, late: bool = False) -> str:
        """As the recorder takes it: the address, then the provenance."""
        return f"{self.address(node, late)}, {self.provenance(node, late)}"

    def address(self, node: ast.expr, late: bool = False) -> str:
        match node:
            case ast.BinOp(left, _, right):
                return f"({self.address(left, late)} + {self.size(right, late)})"
            case ast.Call(args=[place]):
                return self.named(f"__fl_fetch({self.pointer(place, late)}, 8)", late)
        return self.value(parameter_number(node), late)

    def provenance(self, node: ast.expr, late: bool = False) -> str:
        match node:
            case ast.BinOp(left):
                return self.provenance(left, late)
            case ast.Call(args=[place]):
                return self.named(f"__fl_fetch_provenance({self.pointer(place, late)})", late)
        number = parameter_number(node)
        return self._passed(f"__fl_p{number}", self.arguments[number - 1].provenance, late)

    def value(self, number: int, late: bool = False) -> str:
        if not number:
            return f"(__fl_word){self.result}"
        return self._passed(f"__fl_a{number}", self.arguments[number - 1].value, late)

    def size(self, node: ast.expr, late: bool = False) -> str:
        match node:
            case ast.BinOp(left, sign, right):
                code = f"({self.size(left, late)} {_SIGNS[type(sign)]} {self.size(right, late)})"
            case ast.Call(ast.Name("size"), [pointer]):
                number = parameter_number(pointer)
                return self._passed(f"__fl_s{number}", self._target_size(number), late)
            case ast.Call(ast.Name(name), arguments):
                code = self._measure(name, arguments, late)
            case ast.Constant(value):
                return f"{value!r}ul"
            case _:
                return self.value(parameter_number(node), late)
        return self.named(code, late)

    def named(self, code: str, late: bool = False) -> str:
        """Worked out once before the call, unless `late`."""
        if late:
            return code
        if code not in self._names:
            if self.is_shared:
                self._names[code] = f"__fl_n{len(self._names)}"
                self.statements.append(f"__fl_word {self._names[code]} = {code};")
            else:
                self._names[code] = self.body.variables.temporary()
                self.statements.append(f"{self._names[code]} = {code};")
        return self._names[code]

    def _passed(self, name: str, code: str, late: bool) -> str:
        if late or not self.is_shared:
            return code
        self.parameters[name] = code
        return name

    def _target_size(self, number: int) -> str:
        """Of what the prototype has the parameter point to; 1 if that has no size."""
        declared = getattr(parameter_type(self.node, number), "target", None)
        given = getattr(decayed(self.node.arguments[number - 1].type), "target", None)
        if declared is None or not _has_size(declared):
            return "1ul"
        if given and unqualified(given) == unqualified(declared):
            return f"sizeof *({self.arguments[number - 1].text})"
        name = "void *" if isinstance(declared, Pointer) else spell(unqualified(declared))
        return "1ul" if "<" in name else f"sizeof({name})"

    def _measure(self, name: str, arguments: list[ast.expr], late: bool) -> str:
        if name == "min":
            left, right = (self.size(each, late) for each in arguments)
            return f"__fl_smaller({left}, {right})"
        if name == "printed":
            return self._printed([parameter_number(each) for each in arguments])
        listed = [self.pointer(arguments[0], late)]
        if name.endswith("_at"):
            return f"__fl_fetch({listed[0]}, {4 if name == 'int_at' else 8})"
        function = name.removeprefix("wide_").removesuffix("_caseless")
        if function != "length":
            listed.append(
                (self.pointer if function == "compared" else self.size)(arguments[1], late)
            )
        limit = arguments[len(listed) :]
        listed += [self.size(limit[0], late) if limit else "~0ul", "4" if "wide" in name else "1"]
        listed += [str(int("caseless" in name))] * (function == "compared")
        return f"__fl_{function}({', '.join(listed)})"

    def _printed(self, numbers: list[int]) -> str:
        """Formats a second time, into nothing, unless that is bound to fault."""
        texts = [each.text for each in self.arguments]
        form = texts[numbers[0] - 1]
        count = f"__builtin_snprintf(0, 0, {', '.join(texts[numbers[0] - 1 :])})"
        if numbers[1:]:
            count = (
                f"({{ __builtin_va_list __fl_list; __builtin_va_copy(__fl_list, "
                f"{texts[numbers[1] - 1]}); int __fl_n = __builtin_vsnprintf(0, 0, {form}, "
                "__fl_list); __builtin_va_end(__fl_list); __fl_n; })"
            )
        return f"(__fl_all_usual() ? (__fl_word){count} : 0)"


def _has_size(ctype: CType) -> bool:
    if isinstance(ctype, Record):
        return ctype.members.fields is not None
    return isinstance(ctype, Integer | Floating | Pointer)
