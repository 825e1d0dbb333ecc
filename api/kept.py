"""The folder of `run --keep`: a trace for each process, and a file on how each command ended.

Every name in it is unique or follows from the content, so folders can be copied into one.
"""

from __future__ import annotations

import json
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..model.results import Outcome
from ..store.archive import outcome_from, save_trace
from ..text.errors import FormanError, Place
from .file_arguments import write_output

if TYPE_CHECKING:
    from ..store.trace import Trace

_SUMMARY = ".run.json"


@dataclass(frozen=True)
class RunSummary:
    """`traces` is how many were kept, and `unseen` how many processes left none."""

    name: str
    program: Outcome
    traces: int
    unseen: int
    warnings: tuple[str, ...]


class KeptFolder:
    def __init__(self, path: str) -> None:
        self.path, self.traces = Path(path), 0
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
        save_trace(
            trace, self.path / f"{lineage.run}-{lineage.number:06}-{program[:40]}.trace", True
        )
        self.traces += 1

    def finish(self, summary: RunSummary) -> None:
        write_output(str(self.path / f"{summary.name}{_SUMMARY}"), json.dumps(asdict(summary)))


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
        return RunSummary(
            str(data["name"]), program, int(data["traces"]), int(data["unseen"]), warnings
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise FormanError(f"cannot read how this run ended: {error}", Place(str(path))) from None
