"""Hooks that like sites share as one function, which spares the compiler a copy at each."""

from __future__ import annotations

import re

from ....store.journal import words
from .hook_sites import HookSite
from .values import Value, Values

_NODE = "__fl_node"
_INPUT = re.compile(r"__fl_input(\d+)_")
_TYPES = {"signed": "long", "unsigned": "__fl_word", "name": "__fl_word", "float": "double"}


class Outline:
    """Spells a site's words and values as a function has them that is given the site's node."""

    def __init__(self, site: HookSite) -> None:
        self._site = site
        #: The type and the code of each value that only the site can work out.
        self._inputs: list[tuple[str, str]] = []

    def values(self, values: Values) -> Values:
        return {attribute: self._value(value) for attribute, value in values.items()}

    def absolute(self, kind: int) -> str:
        return f"{_NODE} + {kind << words.KIND_SHIFT:#x}ul"

    def field_word(self, kind: int, index: int) -> str:
        depth = f"(__fl_depth_of({_NODE}) << __fl_depth_shift)"
        field = (kind << words.KIND_SHIFT) + index
        return f"{depth} + __fl_unit.first_site + __fl_unit.sites + {field:#x}ul"

    def slot(self) -> str:
        return f"__fl_slot_of({_NODE})"

    def mark(self) -> str:
        return f"__fl_own()->stack->callee = {self.absolute(words.END)};"

    def call(self, statements: str, kept: str) -> str:
        """A call that runs them. They may change `__fl_kept`, which is its result."""
        numbers = list(dict.fromkeys(_INPUT.findall(statements)))
        statements = _INPUT.sub(lambda found: f"__fl_{numbers.index(found[1])}_", statements)
        inputs = [self._inputs[int(number)] for number in numbers]
        declared = "".join(f", {ctype} __fl_{at}_" for at, (ctype, _) in enumerate(inputs))
        function = self._site.context.helper(
            f"static __attribute__((__noinline__)) int @(__fl_word {_NODE}, int __fl_kept"
            f"{declared}) {{ {statements} return __fl_kept; }}"
        )
        passed = "".join(f", {code}" for _, code in inputs)
        return f"{function}({self._site.absolute(0)}, {kept}{passed})"

    def _value(self, value: Value) -> Value:
        if value.code is None or isinstance(value.constant, int):
            return value
        if value.formula is None:
            return value._replace(code=self._input(_TYPES[value.encoding], value.code))
        template, *operands = value.formula
        return value._replace(
            code=template.format(*(self._input("__fl_word", o) for o in operands))
        )

    def _input(self, ctype: str, code: str) -> str:
        if (ctype, code) not in self._inputs:
            self._inputs.append((ctype, code))
        return f"__fl_input{self._inputs.index((ctype, code))}_"
