"""What a name means at one place in a rule."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Protocol

from ...model.relations import Kind as ColumnKind
from ...text.errors import FormanError, Place
from ..syntax.parser import Node
from ..syntax.source import Source
from . import core
from .probes import ProbeKeys

MAX_EXPANSIONS = 10_000

#: The functions that a WITHIN names; none outside a WITHIN.
Within = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Definition:
    """A named pattern, or a rule with parameters. `node` is its whole declaration."""

    name: str
    node: Node
    parameters: tuple[Node, ...]
    module: Module
    within: Within

    @property
    def is_pattern(self) -> bool:
        return self.node.kind == "definition"


@dataclass(frozen=True)
class Relation:
    """A relation of a Datalog file, by its name in the whole program."""

    name: str
    columns: Callable[[], tuple[ColumnKind | None, ...]]


@dataclass(eq=False)
class Module:
    """What one file defines, and the files that it imported under each name.

    A name that starts with `_` stays in its file.
    """

    source: Source
    members: dict[str, Definition | Relation] = field(default_factory=dict)
    imports: dict[str, list[Module]] = field(default_factory=dict)

    def find(self, name: str, place: Place | None) -> Definition | Relation | None:
        if name in self.members:
            return self.members[name]
        found = {
            member: f"{space}.{own}"
            for space, own, member in self._imported()
            if name in (own, f"{space}.{own}")
        }
        if len(found) > 1:
            choices = " or ".join(dict.fromkeys(found.values()))
            raise FormanError(f"several imported files define `{name}`: name one, {choices}", place)
        return next(iter(found), None)

    def visible_names(self) -> list[str]:
        imported = [name for space, own, _ in self._imported() for name in (own, f"{space}.{own}")]
        return [*self.members, *imported]

    def _imported(self) -> Iterable[tuple[str, str, Definition | Relation]]:
        for space, modules in self.imports.items():
            for module in modules:
                for name, member in module.members.items():
                    if not name.startswith("_"):
                        yield space, name, member


@dataclass(frozen=True)
class Argument:
    """An argument stays as written until its use says if it is a name, a pattern or a value."""

    node: Node
    names: Names


@dataclass(frozen=True)
class Mention:
    """A pattern or WITHIN that should match some site: `condition` speaks of `event`."""

    event: core.Variable
    condition: core.Formula
    text: str
    place: Place


@dataclass
class Collected:
    """What resolving the rules of all files gathers on the way."""

    keys: ProbeKeys = field(default_factory=ProbeKeys)
    mentions: list[Mention] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    expansions: int = 0


Meaning = core.Term | core.Collection | core.Formula


class ValueResolver(Protocol):
    """Values and patterns hold each other. Through this, a pattern reaches the values in it."""

    def formula(self, node: Node, names: Names) -> core.Formula: ...

    def event(self, node: Node, names: Names) -> core.Term: ...

    def collection(self, node: Node, names: Names) -> core.Collection: ...


@dataclass(frozen=True)
class Names:
    module: Module
    collected: Collected
    values: ValueResolver
    withins: tuple[Within, ...] = ()
    local: Mapping[str, Meaning | Argument] = field(default_factory=dict)
    expanding: tuple[Definition, ...] = ()

    @property
    def in_named_pattern(self) -> bool:
        return any(definition.is_pattern for definition in self.expanding)

    def binding(self, name: str, meaning: Meaning | Argument) -> Names:
        return replace(self, local={**self.local, name: meaning})

    def argument(self, node: Node) -> Argument | None:
        """The argument that `node` stands for, if it is a parameter."""
        meaning = self.local.get(bare_name(node))
        return meaning if isinstance(meaning, Argument) else None

    def entering(self, definition: Definition, use: Node) -> Names:
        """The names inside a definition, with its parameters bound as `use` says."""
        if definition in self.expanding:
            raise FormanError(f"`{definition.name}` is defined in terms of itself", use.place)
        self.collected.expansions += 1
        if self.collected.expansions > MAX_EXPANSIONS:
            raise FormanError(f"this rule expands to over {MAX_EXPANSIONS} patterns", use.place)
        withins = (*self.withins, definition.within) if definition.within else self.withins
        expanding = (*self.expanding, definition)
        inner = Names(definition.module, self.collected, self.values, withins, {}, expanding)
        given = use.parts[1:] if use.kind == "call" else ()
        needed = sum(parameter.parts[1] is None for parameter in definition.parameters)
        if not needed <= len(given) <= len(definition.parameters):
            wanted = ", ".join(parameter.text for parameter in definition.parameters)
            raise FormanError(
                f"`{definition.name}` takes {f'({wanted})' if wanted else 'no arguments'}",
                use.place,
            )
        for index, parameter in enumerate(definition.parameters):
            name, default = parameter.parts
            argument = (
                Argument(given[index], self) if index < len(given) else Argument(default, inner)
            )
            inner = inner.binding(name.text, argument)
        return inner

    def mention(self, event: core.Variable, condition: core.Formula, node: Node) -> None:
        if not node.source.library:
            text = " ".join(node.text.split())
            self.collected.mentions.append(Mention(event, condition, text, node.place))


def bare_name(node: Node) -> str:
    """The name that is all of `node`, or ""."""
    if node.kind == "name":
        return str(node.parts[0].text)
    return node.text if node.kind == "NAME" else ""


def unknown(
    what: str, name: str, known: Iterable[str], place: Place | None, advice: str = ""
) -> FormanError:
    by_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_case, n=1)
    hint = f"did you mean `{by_case[close[0]]}`?" if close else advice
    return FormanError(f"unknown {what} `{name}`" + (f": {hint}" if hint else ""), place)
