"""A checked clause to a `Rule`.

p(X / Y) :- a(X, Y), b(X).         with a and b on numbers
p(prefer(X1, X2) / Y) :- a(X1, Y), b(X2), X1 = X2, Y != 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..analysis.binding import WILDCARD, find_bindings, inner_variables
from ..analysis.types import Signatures, Type, operation_type
from ..syntax.tree import Aggregate, Atom, Clause, Comparison, Constant, Premise, Term, Variable
from ..syntax.values import normal
from .plan import Expr, Let, Nested, Op, Rule, Step, Test, Use, Var, constant, widened


class _NeverHolds(Exception):
    """The body needs a relation that can have no rows."""


def lower(clause: Clause, signatures: Signatures, types: Sequence[Type]) -> list[Rule]:
    """One rule whose head has these `types`, or none if the body cannot hold."""
    try:
        scope = _Scope(clause.body, {}, signatures)
    except _NeverHolds:
        return []
    head = tuple(map(widened, map(scope.expr, clause.head.terms), types))
    return [Rule(head, tuple(scope.steps))]


class _Scope:
    def __init__(
        self, body: Sequence[Premise], given: Mapping[str, Var], signatures: Signatures
    ) -> None:
        self._signatures = signatures
        self._names = dict(given)
        self.steps: list[Step] = []
        self.locals: list[Var] = []
        bindings = find_bindings(body, given.keys())
        columns: dict[str, list[Expr]] = {}
        checked: list[tuple[Var, Term]] = []
        for atom in bindings.atoms:
            for term, column in zip(atom.terms, self._use(atom), strict=True):
                if term == WILDCARD:
                    self.locals.append(column)
                elif isinstance(term, Variable) and term.name not in given:
                    columns.setdefault(term.name, []).append(column)
                else:
                    checked.append((column, term))
        for name, sources in columns.items():
            self._define(name, sources)
        for definition in bindings.definitions:
            self._define(definition.name, [self._source(each) for each in definition.sources])
        for column, term in checked:
            self.steps.append(Test("=", column, self.expr(term)))
        for premise in bindings.tests:
            self._test(premise)

    def expr(self, term: Term) -> Expr:
        if isinstance(term, Variable):
            return self._names[term.name]
        if isinstance(term, Constant):
            return constant(normal(term.value))
        operands = tuple(map(self.expr, term.operands))
        if term.operator in ("/", "%"):
            self.steps.append(Test("!=", operands[1], constant(0)))
        kind = operation_type(term.operator, [operand.type for operand in operands])
        return Op(term.operator, operands, kind)

    def _use(self, atom: Atom) -> tuple[Var, ...]:
        if atom.relation not in self._signatures:
            raise _NeverHolds
        columns = tuple(map(Var, self._signatures[atom.relation]))
        self.steps.append(Use(atom.relation, columns, atom))
        return columns

    def _define(self, name: str, sources: list[Expr]) -> None:
        first, *others = sorted(sources, key=lambda source: source.type == "number")
        value = first
        for other in others:
            self.steps.append(Test("=", first, other))
            if first.type == "number":
                value = Op("prefer", (value, other), "number")
        variable = value if isinstance(value, Var) else Var(value.type)
        if variable is not value:
            self.steps.append(Let(variable, value))
        self._names[name] = variable
        self.locals.append(variable)

    def _source(self, source: Term | Aggregate) -> Expr:
        return self._aggregate(source) if isinstance(source, Aggregate) else self.expr(source)

    def _test(self, premise: Premise) -> None:
        if isinstance(premise, Comparison):
            left, right = self.expr(premise.left), self.expr(premise.right)
            self.steps.append(Test(premise.operator, left, right, premise))
        elif isinstance(premise, Aggregate):
            self.steps.append(Test("=", self.expr(premise.result), self._aggregate(premise)))
        else:
            self._negation(premise)

    def _negation(self, atom: Atom) -> None:
        arguments = {i: self.expr(term) for i, term in enumerate(atom.terms) if term != WILDCARD}
        if atom.relation not in self._signatures:
            return
        columns = tuple(map(Var, self._signatures[atom.relation]))
        parameters = {index: Var(argument.type) for index, argument in arguments.items()}
        tests = [Test("=", columns[index], each) for index, each in parameters.items()]
        branch = Rule(tuple(parameters.values()), (Use(atom.relation, columns), *tests))
        self.steps.append(Nested("absent", tuple(arguments.values()), (branch,), None, atom))

    def _aggregate(self, aggregate: Aggregate) -> Expr:
        shared = [name for name in inner_variables(aggregate) if name in self._names]
        parameters = {name: Var(self._names[name].type) for name in shared}
        try:
            inner = _Scope(aggregate.body, parameters, self._signatures)
        except _NeverHolds:
            if aggregate.function in ("count", "sum"):
                return constant(0)
            raise
        term = constant(1) if aggregate.term is None else inner.expr(aggregate.term)
        counted = () if aggregate.function in ("min", "max") else inner.locals
        branch = Rule((*parameters.values(), *counted, term), tuple(inner.steps))
        arguments = tuple(self._names[name] for name in shared)
        if aggregate.function != "avg":
            return self._fold(aggregate.function, arguments, branch, aggregate)
        total = self._fold("sum", arguments, branch, aggregate)
        ones = Rule((*branch.head[:-1], constant(1)), branch.body)
        count = self._fold("count", arguments, ones, aggregate)
        self.steps.append(Test("!=", count, constant(0)))
        return Op("/", (Op("+", (total, constant(0.0)), "number"), count), "number")

    def _fold(
        self, function: str, arguments: tuple[Expr, ...], branch: Rule, origin: Aggregate
    ) -> Var:
        result = Var(branch.head[-1].type)
        self.steps.append(Nested(function, arguments, (branch,), result, origin))
        return result
