"""Patterns to conditions on an event.

E: func_call IS f & LINE(E) > 3 FROM C
->  TYPE(E) == 'func_call' AND E IS 'f' AND LINE(E) > 3 AND E IN C
"""

from __future__ import annotations

import re
from dataclasses import replace

from ...model.sites import EVENT_TYPES, token_key
from ...text.errors import FormanError
from ..syntax.parser import Node, parse
from ..syntax.path_expressions import path_tree
from ..syntax.source import Source
from . import core
from .names import Argument, Definition, Names, bare_name, unknown

RANGES = ("prev_path", "following_path", "earlier", "later")
#: Names with spaces or operators between them; not the text of one callee, such as `(*next)`.
_PATH = re.compile(r"(?!\(\s*\*)(?=.*[ |*+?{])[\w\s|*+?(){},]+")
_POSTFIX = {"star": "*", "plus": "+", "optional": "?"}


def binder(node: Node, names: Names) -> tuple[core.Binder, Names]:
    """The binder, and the names in force after it."""
    if node.kind == "members":
        name, source, condition = node.parts
        collection = names.values.collection(source, names)
        variable = member_of(collection, name.text, node, hidden=names.in_named_pattern)
        names = names.binding(name.text, variable)
        test = names.values.formula(condition, names) if condition else core.TRUE
        return core.Binder(variable, test, collection), names
    pattern, region = node.parts
    name = pattern.parts[0]
    hidden = name is None or names.in_named_pattern
    event = core.Variable(name.text if name else "E", "event", node.place, hidden=hidden)
    scopes = [within(event, functions) for functions in names.withins]
    test = core.conjunction(*scopes, matches(pattern, event, names))
    if region:
        test = core.conjunction(test, _range(region, event, names))
    names.mention(event, test, pattern)
    return core.Binder(event, test), names.binding(name.text, event) if name else names


def member_of(collection: core.Collection, name: str, node: Node, hidden: bool) -> core.Variable:
    return core.Variable(name, collection.element.kind, node.place, collection.element, hidden)


def within(event: core.Term, functions: tuple[str, ...]) -> core.Formula:
    return core.disjunction(*(_has(event, "function", function) for function in functions))


def matches(node: Node, event: core.Term, names: Names) -> core.Formula:
    """The condition that `event` matches the pattern `node`."""
    if argument := names.argument(node):
        if _is_names(argument.node, argument.names):
            return _typed("func_call", argument.node, event, argument.names)
        return matches(argument.node, event, argument.names)
    match node.kind, node.parts:
        case "pattern" | "conditioned", (*binders, kind, condition):
            test = matches(kind, event, names)
            inner = names.binding(binders[0].text, event) if any(binders) else names
            extra = names.values.formula(condition, inner) if condition else core.TRUE
            return core.conjunction(test, extra)
        case "typed", (*event_type, texts):
            return _typed(event_type[0].text.lower() if event_type else "", texts, event, names)
        case "name" | "call", (name, *_):
            definition = _pattern_named(name, names)
            inner = names.entering(definition, node)
            test = matches(definition.node.parts[2], event, inner)
            scope = within(event, definition.within) if definition.within else core.TRUE
            return core.conjunction(scope, test)
    raise FormanError("expected an event pattern", node.place)


def is_one_of(texts: Node, event: core.Term, names: Names, event_type: str = "") -> core.Formula:
    """`event IS texts`"""
    if argument := names.argument(texts):
        return is_one_of(argument.node, event, argument.names, event_type)
    if texts.kind in ("texts", "choice", "string"):
        return core.disjunction(
            *(is_one_of(text, event, names, event_type) for text in texts.parts)
        )
    if not bare_name(texts) and texts.kind != "STRING":
        raise FormanError("expected a name or a string, to follow IS", texts.place)
    meaning = names.local.get(bare_name(texts))
    if isinstance(meaning, core.Term) and meaning.kind in ("string", "c_string"):
        return core.Compare("==", core.AttributeOf("source_text", event, "string"), meaning)
    text = core.Constant(token_key(bare_name(texts) or texts.text), "string")
    some = core.Variable("E", "event", texts.place)
    of_type = _has(some, "type", event_type) if event_type else core.TRUE
    # The library's rules know the real functions' arguments, which a macro may move.
    is_a_callee = event_type in ("", "func_call") and str(text.value).isidentifier()
    through_macro = is_a_callee and not texts.source.library

    def named(subject: core.Term) -> core.Formula:
        written = [_has(subject, "macro", str(text.value))] * through_macro
        return core.disjunction(core.Compare("is", subject, text), *written)

    names.mention(some, core.conjunction(of_type, named(some)), texts)
    return named(event)


def satisfies(subject: Node, path: Node, names: Names) -> core.Satisfies:
    collection = names.values.collection(subject, names)
    event = collection.binder.variable
    if collection.element is not event or collection.binder.source:
        raise FormanError(
            "SATISFIES needs a pattern's list of events, without APPLY", subject.place
        )
    if not event.hidden and event.name not in names.local:
        names = names.binding(event.name, event)
    symbols: dict[core.Formula, str] = {}

    def text(node: Node, names: Names = names) -> str:
        if written := _path_given_for(node, names):
            return text(*written)
        match node.kind, node.parts:
            case "path" | "sequence", parts:
                texts = (text(part, names) for part in parts)
                return "(" + (" | " if node.kind == "path" else " ").join(texts) + ")"
            case "star" | "plus" | "optional", (part,):
                return text(part, names) + _POSTFIX[node.kind]
            case "exactly" | "between", (part, *counts):
                return text(part, names) + _bounds(counts[0], counts[-1])
            case "typed", (None,):
                return "ANY"
        symbol = matches(node, event, names)
        symbols.setdefault(symbol, " ".join(node.text.split()))
        return f"p{list(symbols).index(symbol)}"

    expression = text(path)
    path_tree(expression, path.place)
    return core.Satisfies(collection, expression, tuple(symbols), tuple(symbols.values()))


def _path_given_for(step: Node, names: Names) -> tuple[Node, Names] | None:
    """An argument such as `'open send* close'`, in which a name means calls, or a pattern."""
    argument = names.argument(step)
    while argument and (outer := argument.names.argument(argument.node)):
        argument = outer
    if not (argument and argument.node.kind == "string"):
        return None
    [written], inner = argument.node.parts, argument.names
    if not _PATH.fullmatch(written.text):
        return None
    words = set(re.findall(r"[^\W\d]\w*", written.text)) - {"ANY"}
    spaced = re.sub(r"(?<=\w)(?=[({])", " ", written.text)
    try:
        [path] = parse(Source("", f"{spaced};"), "lone_path", words).parts
    except FormanError as error:
        raise FormanError(f"in this path: {error.message}", written.place) from None
    for word in words:
        name = replace(written, kind="NAME", text=word)
        call = replace(name, kind="name", parts=(name,))
        inner = inner.binding(word, Argument(call, argument.names))
    return path, inner


def _bounds(low: Node | None, high: Node | None) -> str:
    for count in filter(None, (low, high)):
        if not (count.text.isdigit() and len(count.text) < 9):
            raise FormanError("expected a number of repeats", count.place)
    return f"{{{low.text if low else 0},{high.text if high else ''}}}"


def _typed(event_type: str, texts: Node | None, event: core.Term, names: Names) -> core.Formula:
    named = is_one_of(texts, event, names, event_type) if texts else core.TRUE
    if not event_type:
        # The run itself has the text `main`, and ANY does not stand for it.
        may_be_the_run = not texts or core.Constant("main", "string") in core.descendants(named)
        others = [core.negation(_has(event, "type", "execute_program"))] * may_be_the_run
        return core.conjunction(*others, named)
    return core.conjunction(_has(event, "type", event_type), named)


def _is_names(node: Node, names: Names) -> bool:
    """Whether an argument names functions, so that as a pattern it means calls of them."""
    name = bare_name(node)
    if not name:
        return node.kind in ("string", "choice")
    return not names.argument(node) and not isinstance(
        names.module.find(name, node.place), Definition
    )


def _pattern_named(name: Node, names: Names) -> Definition:
    definition = names.module.find(name.text, name.place)
    if isinstance(definition, Definition) and definition.is_pattern:
        return definition
    if definition or name.text in names.local:
        raise FormanError(f"`{name.text}` is not an event pattern", name.place)
    advice = f"for calls of a function, write `func_call IS {name.text}`"
    known = [*EVENT_TYPES, *names.module.visible_names()]
    raise unknown("event type or pattern", name.text, known, name.place, advice)


def _range(node: Node, event: core.Variable, names: Names) -> core.Formula:
    if argument := names.argument(node):
        return _range(argument.node, event, argument.names)
    if node.kind == "call" and (path := node.parts[0].text.lower()) in RANGES:
        if len(node.parts) != 2:
            raise FormanError(f"{path} takes one event", node.place)
        other = names.values.event(node.parts[1], names)
        first, second = (event, other) if path in ("prev_path", "earlier") else (other, event)
        if path in ("earlier", "later"):
            return core.earlier(first, second)
        return core.Compare("precedes", first, second)
    whole = names.values.event(node, names)
    return core.TRUE if whole == core.PROGRAM else core.Compare("inside", event, whole)


def _has(event: core.Term, attribute: str, text: str) -> core.Compare:
    return core.Compare(
        "==", core.AttributeOf(attribute, event, "string"), core.Constant(text, "string")
    )
