"""What to check, and which findings to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..translator.emit.ruleset import RuleSet
from .baselines import Baseline
from .current_rules import present_rules
from .rules import DEFAULT_RULES, rules_to_check
from .suppressing import Suppressions

if TYPE_CHECKING:
    from ..checker.excuses import Excuses
    from ..store.catalog import Catalog


@dataclass(frozen=True)
class Request:
    """What the user asks of one analysis.

    The rules to check are the first of these that there is: the named `rules`, those that the
    target was made for, the project's `fallback`, and the default ones. On a machine that lacks the
    rule files, `bundles` stand for `rules` and `fallback`.

    A report that `wants_sources` shows the program's text and, for C sources, all of its calls.
    One that `makes_baseline` may serve as that later.
    """

    rules: list[str]
    suppressions: Suppressions
    engine: str
    fallback: Sequence[str] = ()
    wants_sources: bool = False
    baseline: Baseline = field(default_factory=Baseline)
    makes_baseline: bool = False
    is_strict: bool = False
    bundles: tuple[str, str] = ("", "")

    @property
    def names_rules(self) -> bool:
        return bool(self.rules or self.bundles[0])

    @property
    def excuses(self) -> Excuses:
        from .excusing import UsersExcuses

        return UsersExcuses(self.suppressions, self.baseline, self.makes_baseline)

    def loaded(self, bundle: str = "", default: Sequence[str] = ()) -> RuleSet:
        names = self.rules or ([] if bundle else list(self.fallback or default))
        return self.suppressions.rules_left(rules_to_check(names, bundle))

    def to_build_for(self) -> RuleSet:
        return self.for_trace("")

    def for_trace(self, bundle: str) -> RuleSet:
        """For one of a suite's traces, which was made for these rules."""
        named, fallback = self.bundles
        return self.loaded(named or bundle or fallback, [DEFAULT_RULES])

    def for_program(self, catalog: Catalog, wanted: Sequence[str] = ()) -> RuleSet:
        """For a program that runs now: its own rules as they read today, and the `wanted` ones."""
        bundle = catalog.rules
        if self.rules or not bundle:
            return self.loaded(bundle)
        return self.suppressions.rules_left(present_rules(catalog, wanted))
