"""What the checker needs to know of suppressions and baselines."""

from collections.abc import Hashable, Sequence

from ..model.results import Location
from .occasions import Occasion


class Excuses:
    """The reasons for which a violation is not shown. This base class has none.

    If it `wants_followers`, the violations that rules leave to other findings are looked for too.
    """

    wants_followers = False

    def suppresses(self, occasion: Occasion) -> bool:
        return False

    def accepts_plain_file(self, place: Location | None) -> bool:
        """Whether a gap's place is a whole file, in which every finding would be suppressed."""
        return False

    def may_know(self, occasion: Occasion) -> bool:
        """Whether the baseline has one like it. Only all occasions together can tell for sure."""
        return False

    def known(self, occasions: Sequence[Occasion]) -> set[Hashable]:
        """The keys of those that the baseline has."""
        return set()

    def may_hide(self, occasion: Occasion) -> bool:
        return self.suppresses(occasion) or self.may_know(occasion)
