"""Following variables into a construct, where a name may stand for a private copy."""

from __future__ import annotations

from dataclasses import dataclass, field

from ....frontend import tree
from ....frontend.types import Array, CType
from ..events import assembly
from ..frame.body import Body, Piece
from ..frame.provenance import is_static_object
from ..frame.variables import NO_PROVENANCE, is_data_pointer
from ..memory.accesses import Access
from . import sharing
from .directives import Directive


@dataclass
class Copies:
    """`before` stands in front of the directive, `first` runs when a thread enters the block, and
    `each` in every round of a loop. `passed` are our own variables that the block needs."""

    outer: Body
    inner: Body
    before: str = ""
    first: str = ""
    each: str = ""
    passed: list[str] = field(default_factory=list)

    def make(self, directive: Directive, node: tree.Statement, keeps_values: bool = False) -> None:
        """With `keeps_values`, `first` may run again for a copy that is in use."""
        unit = self.outer.context.unit
        counters = sharing.counters(directive, node)
        stepped = counters + directive.symbols(unit, "linear")
        inherited = directive.symbols(unit, "firstprivate", "linear")
        reduced = directive.symbols(unit, "reduction", "in_reduction")
        unset = [] if keeps_values else directive.symbols(unit, "private")
        for symbol in sharing.copied(unit, directive, node):
            provenance = assembly.guessed(symbol.name)
            if symbol in inherited:
                provenance = self._inherited(symbol) or provenance
            elif symbol in reduced or symbol not in counters:
                provenance = NO_PROVENANCE
            is_set = symbol in stepped or symbol not in unset or _has_variable_size(symbol.type)
            code = self._copy(symbol, node, is_set, provenance)
            if symbol in stepped:
                self.each += code
            else:
                self.first += code

    def take(self, symbol: tree.Symbol) -> None:
        """For a variable that is shared or copied by default. Its address tells which."""
        original = self.outer.variables.get(symbol)
        if not (original and original.is_object and original.provenance):
            return
        self.passed.append(original.provenance)
        inherited = self._inherited(symbol)
        own = self.inner.variables.borrow(symbol)
        declaring = self.inner.variables.declaring(symbol, initialized=True, scoped=False)
        self.first += (
            f"{own} = {original.provenance}; "
            f"if (__fl_lies_elsewhere({own}, (__fl_word)&{symbol.name})) {{ "
            f"{own} = {NO_PROVENANCE}; {declaring}{_stored(self.inner, symbol, inherited)} }}"
        )

    def _copy(self, symbol: tree.Symbol, node: tree.Statement, is_set: bool, source: str) -> str:
        variables, context = self.inner.variables, self.inner.context
        if context.follows_memory and is_static_object(context, symbol):
            return f"__fl_new_copy((__fl_word)&{symbol.name}, sizeof({symbol.name}));"
        if not variables.add_copy(symbol, node.start, is_set):
            return ""
        code = variables.declaring(symbol, is_set)
        return code + (_stored(self.inner, symbol, source) if is_set else "")

    def _inherited(self, symbol: tree.Symbol) -> str | None:
        """The provenance that a pointer has when the directive is met."""
        original = self.outer.variables.get(symbol)
        if not (original and original.provenance and is_data_pointer(symbol.type)):
            return None
        noted = self.outer.context.fresh_name()
        self.passed.append(noted)
        provenance = original.provenance
        if original.is_object:
            provenance = assembly.loaded(f"(__fl_word)&{symbol.name}", symbol.name)
        pointer = assembly.as_word(symbol.name)
        self.before += f"struct __fl_pointer {noted} = {{{pointer}, {provenance}}};"
        return (
            f"({noted}.value == {pointer} ? {noted}.provenance : {assembly.guessed(symbol.name)})"
        )


def written_back(body: Body, directive: Directive, node: tree.Statement) -> str:
    """Code for after a construct that gave values to variables outside it."""
    declared = [
        each.symbol
        for loop in (sharing.loop_nest(directive, node) if "simd" in directive.name else ())
        if isinstance(loop.initial, tree.Declaration)
        for each in loop.initial.declarators
    ]
    code = []
    for symbol in sharing.written_back(body.context.unit, directive, node):
        variable = body.variables.get(symbol) if symbol not in declared else None
        if variable and variable.is_object:
            code.append(f"__fl_wrote((__fl_word)&{symbol.name}, sizeof({symbol.name}));")
        elif variable:
            code.append(_stored(body, symbol, assembly.guessed(symbol.name)))
    return "".join(code)


def _stored(body: Body, symbol: tree.Symbol, provenance: str | None) -> str:
    name = tree.Name(0, 0, symbol, type=symbol.type, lvalue=True)
    source = Piece(name, None, symbol.name, provenance=provenance)
    address, size = f"(__fl_word)&{symbol.name}", f"sizeof({symbol.name})"
    return Access(body, name, "write").stored(address, size, symbol.name, source)


def _has_variable_size(ctype: CType) -> bool:
    """Such a copy's memory is given back before we hear of it, so it is never marked unset."""
    return isinstance(ctype, Array) and (ctype.variable or _has_variable_size(ctype.element))
