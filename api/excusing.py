"""The user's suppressions and baseline, in the form that the checker asks for."""

from collections.abc import Hashable, Sequence

from ..checker.excuses import Excuses
from ..checker.occasions import Occasion
from ..model.results import Location
from .baselines import Baseline
from .suppressing import Suppressions


class UsersExcuses(Excuses):
    """The suppressions and the baseline of one request.

    A report that `makes_baseline` must list the followers too, or they would later be new.
    """

    def __init__(
        self, suppressions: Suppressions, baseline: Baseline, makes_baseline: bool = False
    ) -> None:
        self._suppressions, self._baseline = suppressions, baseline
        self.wants_followers = makes_baseline or suppressions.have_places or baseline.has_marks

    def suppresses(self, occasion: Occasion) -> bool:
        finding, other_place = occasion.finding, occasion.other_side or occasion.owner
        return self._suppressions.cover(finding.rule, finding.location, other_place)

    def accepts_plain_file(self, place: Location | None) -> bool:
        return bool(place and not place.line and self._suppressions.cover("", place, None))

    def may_know(self, occasion: Occasion) -> bool:
        return self._baseline.has_marks_of(occasion)

    def known(self, occasions: Sequence[Occasion]) -> set[Hashable]:
        return self._baseline.known(occasions)
