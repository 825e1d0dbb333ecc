"""Parsing C for tests, and having the compiler confirm what the front end inferred."""

import subprocess
from dataclasses import replace

from forman_logic.frontend import tree
from forman_logic.frontend.types import (
    Array,
    Exotic,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    Void,
)
from forman_logic.frontend.unit import parse_unit


def parse_file(path, compiler="gcc", *flags):
    command = [compiler, *flags, "-w", "-E", "-dD", str(path)]
    return parse_unit(subprocess.run(command, capture_output=True, check=True).stdout, [compiler])


def parse_text(folder, text, compiler="gcc", *flags):
    path = folder / "main.c"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return parse_file(path, compiler, *flags)


def walk(*nodes):
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(tree.children(node))


def text_of(unit, node):
    return unit.text[node.start : node.end]


def disagreements(unit, compiler, *flags):
    """Put static assertions on types and values before each statement; return the errors."""
    insertions = []
    for block in walk(*unit.functions):
        for item in block.items if isinstance(block, tree.Block) else ():
            claims = [claim for node in _expressions(item) for claim in _claims(unit, node)]
            insertions.append((item.start, "".join(claims)))
    assert any(text for _, text in insertions)
    pieces, copied = [], 0
    for offset, text in sorted(insertions):
        pieces += [unit.text[copied:offset], text]
        copied = offset
    run = subprocess.run(
        [compiler, *flags, "-w", "-undef", "-fsyntax-only", "-x", "cpp-output", "-"],
        input="".join([*pieces, unit.text[copied:]]).encode("latin-1"),
        capture_output=True,
    )
    errors = [line for line in run.stderr.decode("latin-1").splitlines() if "error: " in line]
    assert bool(errors) == bool(run.returncode)
    return errors


def _expressions(statement):
    """The expressions that mean the same in front of the statement as in it."""
    declared = {node.symbol for node in walk(statement) if isinstance(node, tree.Declarator)}
    pending = [statement]
    while pending:
        node = pending.pop()
        if isinstance(node, tree.Block | tree.FunctionDefinition):
            continue
        below = tree.children(node)
        is_direct_call = isinstance(node, tree.Call) and isinstance(node.callee, tree.Name)
        pending += below[1:] if is_direct_call else below
        if isinstance(node, tree.Expression) and _can_be_repeated(node, declared):
            yield node


def _can_be_repeated(expression, declared):
    inner = list(walk(expression))
    outer = declared - {node.symbol for node in inner if isinstance(node, tree.Declarator)}
    return not any(
        isinstance(node, tree.Labelled) or (isinstance(node, tree.Name) and node.symbol in outer)
        for node in inner
    )


def _claims(unit, node):
    lines = text_of(unit, node).split("\n")
    text = "(" + " ".join(line for line in lines if not line.startswith("#")) + ")"
    conditions = [] if _may_be_bit_field(node) else list(_type_conditions(text, node.type))
    if node.folded is not None and abs(node.folded) < 2**63:
        conditions.append(f"{text} == {node.folded}LL")
    elif node.constant and isinstance(node.type, Integer) and "__builtin_constant_p" not in text:
        conditions.append(f"__builtin_constant_p({text})")
    label = "".join(each for each in text[:70] if each not in '\\"' and each.isascii())
    return [f'_Static_assert({condition}, "{label}");' for condition in conditions]


def _may_be_bit_field(node):
    """Such an expression has no type that `typeof` would give; what is computed from it has."""
    if isinstance(node, tree.Assign | tree.Step):
        return _may_be_bit_field(node.target)
    if isinstance(node, tree.Binary) and node.operator == ",":
        return _may_be_bit_field(node.right)
    return isinstance(node, tree.Member) and node.bit_field


def _same(left, right):
    return f"__builtin_types_compatible_p({left}, {right})"


def _type_conditions(text, ctype, qualifiers_count=False):
    actual = f"__typeof__({text})"
    if qualifiers_count and not isinstance(ctype, Array | Function):
        for qualifier in ("const", "volatile"):
            has = _same(f"{actual} *", f"{qualifier} {actual} *")
            yield has if qualifier in ctype.qualifiers else f"!{has}"
    atomic = "_Atomic " * ("_Atomic" in ctype.qualifiers)
    match replace(ctype, qualifiers=frozenset()):
        case Void():
            yield _same(actual, "void")
        case Integer(name=name) | Floating(name=name):
            yield _same(actual, atomic + name)
        case Exotic(name=name, element=element) if element:
            yield _same(actual, name)
        case Pointer(target=target):
            yield _same(actual, f"__typeof__(*{text}) * {atomic}")
            yield from _type_conditions(f"(*{text})", target, qualifiers_count=True)
        case Array(element=element, length=length):
            yield _same(actual, f"__typeof__({text}[0])[{'' if length is None else length}]")
            if not ctype.unsized:
                yield f"__builtin_constant_p(sizeof {text}) != {int(ctype.variable)}"
            yield from _type_conditions(f"({text}[0])", element)
        case Record(members=members) if members.fields and not atomic:
            yield f"__builtin_classify_type({text}) == {12 + (members.keyword == 'union')}"
        case Function():
            yield _same(actual, f"__typeof__(*{text})")
