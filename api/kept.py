"""The folder of `run --keep`: a trace for each process, and a file on how each command ended.

Every name in it is unique or follows from the content, so folders can be copied into one.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.evidence import Shortfall
from ..model.results import Outcome
from ..store.archive import outcome_from, save_trace, shortfall_from
from ..text.errors import FormanError, Place
from .file_arguments import write_output

if TYPE_CHECKING:
    from ..store.trace import Trace

_SUMMARY = ".run.json"


@dataclass(frozen=True)
class RunSummary:
    """What a kept folder says of a run as a whole.

    `traces` is how many there were to keep, and `unseen` how many processes left none.
    `unchecked` has an entry for each of the project's programs that ran out of sight.
    """

    name: str
    program: Outcome
    traces: int
    unseen: int
    warnings: tuple[str, ...]
    unchecked: tuple[Shortfall, ...]


class KeptFolder:
    """Once the run has begun, nothing that goes wrong with the folder may cost its report."""

    def __init__(self, path: str) -> None:
        self.path, self.traces = Path(path), 0
        self._name, self._files, self._problem = path, list[Path](), ""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FormanError(f"cannot make this folder: {error.strerror}", Place(path)) from None
        if not os.access(path, os.W_OK | os.X_OK):
            raise FormanError("cannot write to this folder", Place(path))
        self.path = self.path.resolve()

    def add(self, trace: Trace) -> None:
        lineage = trace.lineage
        program = re.sub(
            r"[^\w.+-]", "_", os.path.basename("".join(lineage.command[:1])), flags=re.ASCII
        )
        file = self.path / f"{lineage.run}-{lineage.number:06}-{program[:40]}.trace"
        self.traces += 1
        self._files.append(file)
        with self._writing():
            save_trace(trace, file, in_folder=True)

    def finish(self, summary: RunSummary) -> list[str]:
        """Returns a warning if the folder is not whole."""
        file = self.path / f"{summary.name}{_SUMMARY}"
        with self._writing():
            write_output(str(file), json.dumps(asdict(summary)))
        lost = sum(not os.path.exists(each) for each in self._files)
        cause = self._problem or "the command removed them"
        if lost:
            return [f"{lost} of {self.traces} traces could not be kept in {self._name}: {cause}"]
        return [] if os.path.exists(file) else [f"{self._name} is not whole: {cause}"]

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with suppress(OSError):  # a build may have cleaned the folder away
            self.path.mkdir(parents=True, exist_ok=True)
        try:
            yield
        except FormanError as error:
            self._problem = self._problem or error.message
        except OSError as error:
            self._problem = self._problem or str(error.strerror)


def traces_in(folder: str) -> list[str]:
    return [str(path) for path in _below(folder, ".trace")]


def summaries_in(folder: str) -> list[RunSummary]:
    return list(map(_summary, _below(folder, _SUMMARY)))


def _below(folder: str, ending: str) -> list[Path]:
    return sorted(path for path in Path(folder).rglob(f"*{ending}") if path.is_file())


def _summary(path: Path) -> RunSummary:
    try:
        data = json.loads(path.read_bytes())
        program, warnings = outcome_from(data["program"]), tuple(map(str, data["warnings"]))
        traces, unseen = int(data["traces"]), int(data["unseen"])
        unchecked = tuple(map(shortfall_from, data.get("unchecked", ())))  # format 2 has none
        return RunSummary(str(data["name"]), program, traces, unseen, warnings, unchecked)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise FormanError(f"cannot read how this run ended: {error}", Place(str(path))) from None
