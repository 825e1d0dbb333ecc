"""Telling of each finding once, while the programs that have it may still be running."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from ..checker.identity import Identity
from ..checker.merging import Checked, keys_of
from ..instrument.supervision import Recording
from ..model.results import Finding
from .requests import Request

#: Looking takes at most one part in so many of the time.
_PAUSE_FACTOR = 3
_SHORTEST_PAUSE = 0.5


class LiveFindings:
    """A running process is checked as a trace that was cut, so what fails there is certain."""

    def __init__(self, request: Request, announce: Callable[[Finding], None]) -> None:
        self._request, self._announce = request, announce
        self._told: set[tuple[Identity, int]] = set()
        self._states: dict[int, int] = {}
        self._next_look = time.monotonic() + _SHORTEST_PAUSE

    def tell(self, checked: Checked) -> None:
        for key, finding in zip(keys_of(checked), checked.analysis.findings, strict=True):
            stem = key[0][0]
            if key not in self._told and self._request.shows(replace(finding, fingerprint=stem)):
                self._told.add(key)
                self._announce(finding)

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
