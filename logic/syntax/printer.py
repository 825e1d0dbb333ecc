"""A tree to Datalog text that parses to the same tree."""

import re

from .tree import Atom, Clause, Comparison, Constant, Premise, Program, Term, Value, Variable

_WIDTH = 100
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "%": 2}
_ESCAPES = {"\n": "\\n", "\r": "\\r", "\t": "\\t", '"': '\\"', "\\": "\\\\"}


def format_program(program: Program) -> str:
    lines = [
        " ".join([f".{directive.name}", *map(format_value, directive.arguments)])
        for directive in program.directives
    ]
    for clause in program.clauses:
        if clause.comment and lines:
            lines.append("")
        lines.append(format_clause(clause))
    return "".join(line + "\n" for line in lines)


def format_clause(clause: Clause) -> str:
    comment = "".join(f"// {line}".rstrip() + "\n" for line in clause.comment.splitlines())
    head = format_premise(clause.head)
    if not clause.body:
        return f"{comment}{head}."
    body = [format_premise(premise) for premise in clause.body]
    line = f"{head} :- {', '.join(body)}."
    if len(line) > _WIDTH:
        line = f"{head} :-\n    " + ",\n    ".join(body) + "."
    return comment + line


def format_premise(premise: Premise) -> str:
    if isinstance(premise, Atom):
        terms = ", ".join(map(format_term, premise.terms))
        return f"{'!' if premise.negated else ''}{premise.relation}({terms})"
    if isinstance(premise, Comparison):
        return f"{format_term(premise.left)} {premise.operator} {format_term(premise.right)}"
    term = "" if premise.term is None else " " + format_term(premise.term)
    body = ", ".join(map(format_premise, premise.body))
    return f"{premise.result.name} = {premise.function}{term} : {{ {body} }}"


def format_term(term: Term, context: int = 0) -> str:
    """`context` is the precedence below which the term needs parentheses."""
    if isinstance(term, Variable):
        return term.name
    if isinstance(term, Constant):
        return format_value(term.value)
    if term.operator not in _PRECEDENCE:
        return f"{term.operator}({', '.join(map(format_term, term.operands))})"
    if len(term.operands) == 1:
        operand = format_term(term.operands[0], 3)
        return f"-({operand})" if isinstance(term.operands[0], Constant) else f"-{operand}"
    level = _PRECEDENCE[term.operator]
    left, right = term.operands
    text = f"{format_term(left, level)} {term.operator} {format_term(right, level + 1)}"
    return f"({text})" if level < context else text


def format_value(value: Value) -> str:
    if not isinstance(value, str):
        return str(value)
    return '"' + re.sub('["\\\\\x00-\x1f\x7f-\x9f\udc80-\udcff]', _escape, value) + '"'


def _escape(found: re.Match[str]) -> str:
    return _ESCAPES.get(found[0], f"\\x{ord(found[0]) & 0xFF:02x}")
