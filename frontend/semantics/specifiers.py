"""From specifiers and declarators to types."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

from pycparser import c_ast

from ..grammar import syntax
from ..grammar.lexer import Attributes
from ..grammar.syntax import MAX_NESTING, Syntax, TooDeep
from ..tree import Expression, Symbol
from ..types import (
    INT,
    UNKNOWN,
    Array,
    CType,
    Exotic,
    Field,
    Function,
    Integer,
    Members,
    Pointer,
    Record,
    Void,
    decayed,
    has_variable_size,
    qualified,
    spell,
    unqualified,
)
from .scopes import Names, Scope
from .target import Target


@dataclass(slots=True)
class Derived:
    """A declarator's type and run-time array sizes; for a function, also its parameters."""

    type: CType
    sizes: list[Expression] = field(default_factory=list)
    scope: Scope | None = None
    parameters: list[Symbol] = field(default_factory=list)


class TypeReader(ABC):
    """The first layer of the typer, which reads one file-scope declaration."""

    def __init__(self, names: Names, target: Target, system: bool) -> None:
        self.names = names
        self.target = target
        self.system = system
        self.scope = names.file
        self.references: list[Symbol] = []

    @abstractmethod
    def expression(self, node: Syntax) -> Expression: ...

    def unevaluated(self, node: Syntax) -> Expression:
        count = len(self.references)
        typed = self.expression(node)
        del self.references[count:]
        return typed

    def type_name(self, declared: syntax.Declared) -> CType:
        return self.derive(self.base_type(declared.specifiers), declared).type

    def type_or_type_of(self, node: Syntax) -> CType:
        if isinstance(node, syntax.Declared):
            return self.type_name(node)
        return self.unevaluated(node).type

    def base_type(self, specifiers: syntax.Specifiers, alone: bool = False) -> CType:
        """`alone` is for `struct tag;`, which hides an outer tag."""
        words = []
        ctype = None
        for node in specifiers.types:
            if not isinstance(node, c_ast.IdentifierType):
                ctype = self._specified(node, alone)
            elif node.coord.type == "TYPEID":
                symbol = self.names.find(self.scope, node.names[0])
                ctype = symbol.type if symbol else UNKNOWN
            else:
                words += node.names
        if ctype is not None and "_Complex" in words:
            ctype = UNKNOWN
        ctype = ctype or self.target.named(words)
        return (
            qualified(ctype, frozenset(specifiers.qualifiers)) if specifiers.qualifiers else ctype
        )

    def _specified(self, node: Syntax, alone: bool) -> CType:
        if isinstance(node, c_ast.Enum):
            return self._enum(node)
        if isinstance(node, c_ast.BitIntType):
            return Exotic(f"_BitInt({self.unevaluated(node.width).folded})")
        if not isinstance(node, c_ast.TypeOf):
            return self._record(node, alone)
        ctype = self.type_or_type_of(node.expr)
        if node.op == "_Atomic":
            return qualified(ctype, frozenset({"_Atomic"}))
        return unqualified(ctype) if node.op == "typeof_unqual" else ctype

    def _record(self, node: Syntax, alone: bool) -> CType:
        defining = node.decls is not None
        record = node.name and self.names.find_tag(self.scope, node.name, defining or alone)
        if not isinstance(record, Record):
            record = Record(Members(type(node).__name__.lower(), node.name))
            if node.name:
                self.scope.tags[node.name] = record
        if defining:
            fields = record.members.fields = self._fields(node.decls)
            record.members.variable = any(has_variable_size(each.type) for each in fields)
        return record

    def _fields(self, members: list[syntax.Declared]) -> list[Field]:
        fields = []
        specifiers = None
        base: CType = UNKNOWN
        for member in members:
            if member.specifiers is not specifiers:
                specifiers, base = member.specifiers, self.base_type(member.specifiers)
            ctype = self.derive(base, member).type
            name = member.name.value if member.name else None
            if member.width is not None:
                fields.append(Field(name, ctype, True, self.unevaluated(member.width).folded))
            elif name or isinstance(ctype, Record):
                fields.append(Field(name, ctype))
        return fields

    def _enum(self, node: Syntax) -> CType:
        fixed = node.underlying_type and self.type_name(node.underlying_type)
        if node.values is None and not fixed:
            return self.names.find_tag(self.scope, node.name) or UNKNOWN
        values = self._enumerators(node.values.enumerators, fixed) if node.values else {}
        ctype: CType = fixed or self._underlying(list(values.values()), node.attributes)
        if isinstance(ctype, Integer):
            ctype = replace(ctype, enum=Members("enum", node.name), alias=None)
        wide = [symbol for symbol, value in values.items() if not _fits_int(value)]
        for symbol in values if fixed or (wide and self.target.c23) else wide:
            symbol.type = ctype
        if node.name:
            self.scope.tags[node.name] = ctype
        return ctype

    def _enumerators(self, nodes: list[Syntax], fixed: CType | None) -> dict[Symbol, int | None]:
        values: dict[Symbol, int | None] = {}
        value: int | None = -1
        ctype: CType = INT
        for node in nodes:
            if node.value is None:
                value = None if value is None else value + 1
            else:
                given = self.unevaluated(node.value)
                value, ctype = given.folded, given.type
            symbol = Symbol(
                node.name,
                fixed or (INT if _fits_int(value) else ctype),
                "enumerator",
                "none",
                file_scope=self.scope is self.names.file,
                system=self.system,
            )
            self.names.bind(self.scope, symbol, node.coord.end)
            values[symbol] = value
            if value is not None:
                self.names.values[symbol] = value
        return values

    def _underlying(self, values: list[int | None], attributes: Attributes) -> CType:
        known = [value for value in values if value is not None]
        signed = any(value < 0 for value in known)
        if len(known) < len(values):
            return UNKNOWN
        if "mode" in attributes:
            return self.target.with_mode(self.target.integer(32, signed), attributes["mode"])
        needed = max((~value if value < 0 else value).bit_length() for value in known) + signed
        widths = (8, 16, 32, 64) if "packed" in attributes else (32, 64)
        return self.target.integer(next((bits for bits in widths if bits >= needed), 0), signed)

    def derive(self, base: CType, declared: syntax.Declared, fixed: bool = False) -> Derived:
        """`fixed` says that the object cannot be a variable-length array."""
        shape = declared.shape
        if type(shape) is c_ast.TypeDecl and not declared.attributes:
            return Derived(base)
        shapes = []
        while not isinstance(shape, c_ast.TypeDecl):
            shapes.append(shape)
            shape = shape.type
        if len(shapes) > MAX_NESTING:
            raise TooDeep(declared.start)
        derived = Derived(self._with_attributes(base, declared.attributes, not shapes))
        for depth, shape in reversed(list(enumerate(shapes))):
            if isinstance(shape, c_ast.PtrDecl):
                derived.type = Pointer(derived.type, qualifiers=frozenset(shape.quals))
            elif isinstance(shape, c_ast.FuncDecl):
                self._function(derived, shape.args)
            else:
                own = all(isinstance(outer, c_ast.ArrayDecl) for outer in shapes[:depth])
                self._array(derived, shape.dim, (fixed and own) or self.scope is self.names.file)
        if derived.sizes:
            derived.sizes.sort(key=lambda size: size.start)
        return derived

    def _with_attributes(self, base: CType, attributes: Attributes, plain: bool) -> CType:
        if not attributes:
            return base
        ctype = unqualified(base)
        if "mode" in attributes and plain:
            ctype = self.target.with_mode(ctype, attributes["mode"])
        for name in ("vector_size", "ext_vector_type", "neon_vector_type"):
            if name in attributes:
                spelling = f"{spell(ctype)} __attribute__(({name}({attributes[name]})))"
                ctype = Exotic(spelling, vector=True, element=ctype)
        return qualified(ctype, base.qualifiers)

    def _array(self, derived: Derived, length: Syntax, fixed: bool) -> None:
        element = derived.type
        variable = has_variable_size(element)
        if length is None:
            derived.type = Array(element, unsized=True)
            return
        size = self.expression(length)
        if not (size.constant or fixed):
            derived.sizes.append(size)
            variable = True
        derived.type = Array(element, size.folded, variable)

    def _function(self, derived: Derived, parameters: Syntax) -> None:
        result = unqualified(derived.type)
        outer = self.scope
        derived.scope = self.scope = Scope(outer)
        if isinstance(parameters, syntax.Parameters):
            for declared in parameters.forward:
                self.parameter(self.base_type(declared.specifiers), declared)
            symbols = [
                self.parameter(self.base_type(declared.specifiers), declared)
                for declared in parameters.declared
            ]
            symbols = [symbol for symbol in symbols if not isinstance(symbol.type, Void)]
            types = tuple(symbol.type for symbol in symbols)
            derived.type = Function(result, types, parameters.variadic)
        else:
            symbols = []
            for name in parameters.params if parameters else ():
                symbols.append(Symbol(name.name, INT, "parameter", "automatic"))
                self.names.bind(self.scope, symbols[-1], name.coord.end)
            prototyped = self.target.c23 and not symbols
            derived.type = Function(result, () if prototyped else None)
        derived.parameters = symbols
        self.scope = outer

    def parameter(self, base: CType, declared: syntax.Declared) -> Symbol:
        """An unnamed parameter's name is empty."""
        ctype = self.derive(base, declared).type
        if isinstance(ctype, Array | Function):
            inside = getattr(declared.shape, "dim_quals", ())
            ctype = qualified(decayed(ctype), frozenset(inside) - {"static"})
        symbol = Symbol(
            declared.name.value if declared.name else "",
            ctype,
            "parameter",
            "register" if "register" in declared.specifiers.words else "automatic",
            attributes=frozenset(declared.attributes),
        )
        if declared.name:
            self.names.bind(self.scope, symbol, declared.end)
        return symbol


def _fits_int(value: int | None) -> bool:
    return value is None or -(2**31) <= value < 2**31
