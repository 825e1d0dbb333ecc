"""Which rules apply when the caller names none, and what recording they need."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..text.errors import FormanError, Place
from ..translator.loading import bundle_named, load_bundle, load_rules

if TYPE_CHECKING:
    from ..model.plan import Plan
    from ..translator.emit.ruleset import RuleSet

DEFAULT_RULES = "std/bugs"


def rules_to_record(names: list[str], full: bool) -> RuleSet:
    return load_rules(_names_to_record(names, full))


def bundle_to_record(names: list[str], full: bool) -> str:
    """The bundle of `rules_to_record`, which is all that a compiler command needs of them."""
    return bundle_named(_names_to_record(names, full))


def _names_to_record(names: list[str], full: bool) -> list[str]:
    """A full recording serves any later question, so it needs no rules."""
    return names if names or full else [DEFAULT_RULES]


def rules_to_check(names: list[str], bundle: str = "") -> RuleSet:
    """The named rules, or else those that a program or trace was made for."""
    if not names and not bundle:
        raise FormanError("nothing to check: this was made without rules; name some with -r")
    rules = load_rules(names) if names else load_bundle(bundle)
    if not rules.rules:  # status 0 would pass for "all is well"
        place = Place(rules.files[0]) if rules.files else None
        raise FormanError("nothing to check: there is no rule here, or only definitions", place)
    return rules


def plan_of(rules: RuleSet, full: bool) -> Plan:
    return replace(rules.plan, full=True) if full else rules.plan


def bundle_of(rules: RuleSet) -> str:
    return rules.bundle if rules.files else ""
