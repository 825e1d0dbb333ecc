"""Which scalars surely have a value at the place being rewritten, so that no use need test that.

The code is walked in the order in which it runs. A set of variables is an integer, with a bit for
each.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager


class Assigned:
    def __init__(self) -> None:
        self.sure = 0
        #: How many `break` and `continue` statements have been passed.
        self.exits = 0
        self.at_switches: list[int] = []
        self._arrivals: list[int] = []

    def arrive(self, sure: int) -> None:
        """At a label, to which control also comes with just these."""
        self.sure &= sure
        self._arrivals.append(sure)

    @contextmanager
    def perhaps(self) -> Iterator[None]:
        """Around code that may not run, or not to its end."""
        before, arrivals = self.sure, len(self._arrivals)
        yield
        self.sure = before
        for sure in self._arrivals[arrivals:]:
            self.sure &= sure
