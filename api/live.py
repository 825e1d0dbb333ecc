"""Telling of each finding once, while the programs that have it may still be running."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable, Iterable

from ..checker.checked import Checked
from ..checker.excuses import Excuses
from ..instrument.supervision import Recording
from ..model.results import Finding

#: Looking takes at most one part in so many of the time.
_PAUSE_FACTOR = 3
_SHORTEST_PAUSE = 0.5


class LiveFindings:
    """A running process is checked as a trace that was cut, so what fails there is certain."""

    def __init__(self, excuses: Excuses, announce: Callable[[Finding], None]) -> None:
        self._excuses, self._announce = excuses, announce
        self._told: set[Hashable] = set()
        self._states: dict[int, int] = {}
        self._next_look = time.monotonic() + _SHORTEST_PAUSE

    def tell(self, checked: Checked) -> None:
        found = [each for each in checked.occasions if not each.is_follower]
        known = self._excuses.known(found)
        for each in found:
            is_excused = each.key in known or self._excuses.may_hide(each)
            if each.finding_key not in self._told and not is_excused:
                self._told.add(each.finding_key)
                self._announce(each.finding)

    def look_at(
        self, running: Iterable[Recording], check: Callable[[Recording], Checked | None]
    ) -> None:
        began = time.monotonic()
        if began < self._next_look:
            return
        states = {}
        for recording in running:
            # A short process is checked more cheaply when it has ended.
            if began - recording.start_clock / 1e9 < _SHORTEST_PAUSE:
                continue
            number = recording.lineage.number
            states[number] = recording.journal.state()
            if states[number] != self._states.get(number) and (checked := check(recording)):
                self.tell(checked)
        self._states = states
        pause = max(_SHORTEST_PAUSE, _PAUSE_FACTOR * (time.monotonic() - began))
        self._next_look = time.monotonic() + pause
