"""Where a report goes: standard output, or the file given with -o."""

import sys
from collections.abc import Iterable

from ..api.file_arguments import check_output, write_output
from .streams import wants_colour, write_stdout


class Destination:
    """Made before the work starts, so that a bad path costs no run."""

    def __init__(self, path: str | None, inputs: Iterable[str]) -> None:
        self._path = None if path in ("-", "/dev/stdout") else path
        if self._path is not None:
            check_output(self._path, inputs)
        self.is_stdout = self._path is None
        self.colour = self.is_stdout and wants_colour(sys.stdout)

    def write(self, text: str | Iterable[str]) -> None:
        if self._path is not None:
            write_output(self._path, text)
            return
        for piece in [text] if isinstance(text, str) else text:
            if not write_stdout(piece):
                return
