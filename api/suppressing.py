"""Turning rules off, and leaving out their findings at some places.

std/memory/leak    std/arith@hash.c    std/arith@hash.c:12    std/arith@mix()    @vendor
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import PurePath

from ..instrument.project_tree import project_top
from ..model.results import Location
from ..text.errors import FormanError
from ..translator.emit.ruleset import RuleSet

_PLACE = re.compile(r"(?P<function>.+)\(\)|(?P<file>.+?)(?::(?P<line>[0-9]{1,9}))?", re.DOTALL)
_FORMS = "expected RULE, RULE@FILE, RULE@FILE:LINE or RULE@FUNCTION()"


@dataclass(frozen=True)
class _Suppression:
    """An empty part matches anything."""

    rule: str
    file: str = ""
    line: int | None = None
    function: str = ""
    project: str = field(default_factory=project_top)

    def names(self, rule_id: str) -> bool:
        return not self.rule or _starts_with(rule_id.split("/"), self.rule.split("/"))

    def has(self, location: Location) -> bool:
        if self.function:
            return fnmatchcase(location.function, self.function)
        path, wanted = PurePath(os.path.abspath(location.file)).parts, PurePath(self.file).parts
        if wanted[:1] in ((), ("..",)):
            wanted = PurePath(os.path.abspath(self.file)).parts
        # The folders that the project happens to lie in are not meant, unless the path says so.
        top = PurePath(self.project).parts
        is_within = path[: len(top)] == top and not PurePath(*wanted).is_absolute()
        first = len(top) if is_within else 0
        in_file = any(_starts_with(path[start:], wanted) for start in range(first, len(path)))
        return in_file and self.line in (None, location.line)


class Suppressions:
    """The `optional` ones get no warning if they name no rule."""

    def __init__(self, texts: str | Iterable[str], optional: Iterable[str] = ()) -> None:
        self._meant = [_parsed(text) for text in ([texts] if isinstance(texts, str) else texts)]
        self._all = [*self._meant, *map(_parsed, optional)]
        self._placed = [each for each in self._all if each.file or each.function]

    def rules_left(self, rules: RuleSet) -> RuleSet:
        """Without the rules that are turned off, whose events are then not recorded."""
        if not self._all:
            return rules
        ids = [rule.id for rule in rules.rules]
        whole = [each for each in self._all if each not in self._placed]
        off = {rule_id for rule_id in ids if any(each.names(rule_id) for each in whole)}
        if off == set(ids):
            raise FormanError("nothing to check: every rule is turned off")
        unknown = [each.rule for each in self._meant if not any(map(each.names, ids))]
        return replace(
            rules,
            sections=tuple(s for s in rules.sections if not (s.rule and s.rule.id in off)),
            warnings=(*rules.warnings, *(_no_such_rule(name, ids) for name in unknown)),
        )

    @property
    def have_places(self) -> bool:
        return bool(self._placed)

    def cover(self, rule_id: str, place: Location, other_place: Location | None) -> bool:
        """Whether a finding is left out. A race or a leak may have a second place.

        Both places must then be covered, or either by a suppression that names the rule.
        """
        sides = [place, other_place] if other_place else [place]
        mine = [each for each in self._placed if each.names(rule_id)]
        if any(each.has(side) for each in mine if each.rule for side in sides):
            return True
        return all(any(each.has(side) for each in mine) for side in sides)


def _parsed(text: str) -> _Suppression:
    rule, at, place = (part.strip() for part in text.partition("@"))
    rule = rule.rstrip("/")
    if rule and not at:
        return _Suppression(rule)
    found = _PLACE.fullmatch(place)
    if not found or place.endswith(":") or place.startswith((":", "(")):
        raise FormanError(f"cannot suppress `{text}`: {_FORMS}")
    line = int(found["line"]) if found["line"] else None
    return _Suppression(rule, found["file"] or "", line, found["function"] or "")


def _starts_with(parts: Iterable[str], patterns: Iterable[str]) -> bool:
    rest = iter(parts)
    return all(
        (part := next(rest, None)) is not None and (part == pattern or fnmatchcase(part, pattern))
        for pattern in patterns
    )


def _no_such_rule(name: str, ids: list[str]) -> str:
    close = [each for each in ids if each.endswith(f"/{name}")] or get_close_matches(name, ids)
    hint = f"; did you mean `{close[0]}`?" if close else ""
    return f"no rule to suppress is named `{name}`{hint}"
