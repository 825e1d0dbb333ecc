"""The text of one rule file."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

from ...text.errors import Place


@dataclass(frozen=True, eq=False)
class Source:
    """`library` is the file's name in the shipped library, such as `std/memory/leak`, or ""."""

    file: str
    text: str
    library: str = ""

    @property
    def is_datalog(self) -> bool:
        return self.file.lower().endswith(".dl")

    def place(self, offset: int) -> Place:
        index = bisect_right(self._line_starts, offset) - 1
        return Place(
            self.file, index + 1, offset - self._line_starts[index] + 1, self._lines[index]
        )

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        starts = [0]
        for line in self._lines[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts
