"""What to check, and which findings to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from ..translator.emit.ruleset import RuleSet
from .baselines import Baseline
from .current_rules import present_names, texts_of
from .rules import DEFAULT_RULES, rules_to_check
from .suppressing import Suppressions

if TYPE_CHECKING:
    from ..checker.excuses import Excuses
    from ..store.catalog import Catalog


@dataclass(frozen=True)
class Request:
    """`fallback` are the rules for a target that has none of its own, if no `rules` are named.

    A report that `wants_sources` shows the program's text and, for C sources, all of its calls.
    One that `makes_baseline` may serve as that later. On a machine that lacks the rule files,
    `bundles` stand for `rules` and `fallback`.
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

    def for_trace(self, bundle: str) -> RuleSet:
        """For one of a suite's traces, which was made for these rules."""
        named, fallback = self.bundles
        return self.loaded(named or bundle or fallback, [DEFAULT_RULES])

    def for_program(self, catalog: Catalog, wanted: Sequence[str] = ()) -> RuleSet:
        """For a program that runs now: its own rules as they read today, and the `wanted` ones."""
        bundle = catalog.rules
        if self.rules or not bundle:
            return self.loaded(bundle)
        own = {then: now for then, now in present_names(catalog).items() if then not in wanted}
        gone = [then for then, now in own.items() if now is None]
        if gone and not wanted:  # only the program has them now
            return self.loaded(bundle)
        present = rules_to_check([*wanted, *filter(None, own.values())])
        if texts_of(present.bundle) == texts_of(bundle):
            return self.loaded(bundle)
        warnings = [
            f"a program was built for {each}, which is gone and is not checked" for each in gone
        ]
        return self.suppressions.rules_left(
            replace(present, warnings=(*present.warnings, *warnings))
        )
