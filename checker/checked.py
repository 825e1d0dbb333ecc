"""The result of checking one trace."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..model.lineage import Lineage
from ..model.results import Analysis
from .gaps import ProcessGap
from .occasions import Occasion


@dataclass(frozen=True)
class Checked:
    """One trace's verdicts, occasions and gaps.

    The `analysis` has a finding for each occasion that the rules report. `inherited` are the
    occasions in what a forked process inherited, which are its parent's to report.

    The rules in `cut_short` are undecided only because the process did not end by `exit`, and those
    in `report_all` give each of their violations. `unmatched` are warnings about patterns that this
    program has no site for. `events` has the violations of each occasion, by its key, until the
    checker is done with them.
    """

    analysis: Analysis
    lineage: Lineage
    occasions: tuple[Occasion, ...]
    gaps: tuple[ProcessGap, ...]
    cut_short: frozenset[str]
    report_all: frozenset[str]
    unmatched: tuple[str, ...] = ()
    inherited: tuple[Occasion, ...] = ()
    events: Mapping[Hashable, Any] = field(default_factory=dict, compare=False, repr=False)
