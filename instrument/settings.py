"""What a build is instrumented for, in the form that `run` hands to each compiler command."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from ..text.errors import FormanError, Place

if TYPE_CHECKING:
    from ..model.plan import Plan

#: Names the file of the settings that are in force.
SETTINGS_VARIABLE = "FORMAN_LOGIC_BUILD"
SETTINGS_FILE = ".settings.json"


@dataclass(frozen=True)
class Settings:
    """`rules` is a bundle. `follows_memory` is kept so that a link need not load the rules."""

    rules: str
    full: bool
    config: str | None
    follows_memory: bool

    @classmethod
    def of(cls, rules: str, full: bool, config: str | None) -> Settings:
        from .rewriting.events.demand import follows_memory

        return cls(rules, full, config, follows_memory(_plan(rules, full)))

    @classmethod
    def in_force(cls) -> Settings | None:
        if not (path := os.environ.get(SETTINGS_VARIABLE)):
            return None
        try:
            with open(path, "rb") as file:
                return cls(**json.load(file))
        except (OSError, ValueError, TypeError):
            message = "the build's settings are lost or damaged; build under `forman-logic run`"
            raise FormanError(message, Place(path)) from None

    def plan(self) -> Plan:
        return _plan(self.rules, self.full)

    def text(self) -> str:
        return json.dumps(vars(self))


@lru_cache(maxsize=1)
def _plan(rules: str, full: bool) -> Plan:
    from ..translator.loading import plan_of_bundle

    plan = plan_of_bundle(rules)
    return replace(plan, full=True) if full else plan
