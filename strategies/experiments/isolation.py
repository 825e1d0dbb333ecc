"""Running a trial in a process of its own, so that no hang or crash ends the study."""

from __future__ import annotations

import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from ...text.errors import FormanError
from ..results import Measurement
from .trial import Trial, failure_of, measure

_ROWS = "rows.jsonl"


def run_isolated(trial: Trial) -> list[Measurement]:
    """A row for each of the trial's strategies, whatever happens."""
    with tempfile.TemporaryDirectory(prefix="forman-logic-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "trial").write_bytes(pickle.dumps(trial))
        (folder / _ROWS).touch()
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, name],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "TMPDIR": name, "PYTHONPATH": search_path},
            start_new_session=True,
        ) as process:
            try:
                ending = f"crashed with status {process.wait(trial.time_limit)}"
            except subprocess.TimeoutExpired:
                ending = f"timed out after {trial.time_limit:g} s"
                os.killpg(process.pid, signal.SIGKILL)
        lines = (folder / _ROWS).read_text().split("\n")[:-1]
    rows = {row.strategy: row for row in (Measurement(**json.loads(line)) for line in lines)}
    return [rows.get(name) or trial.row(name, ending) for name in trial.names]


def _end_with_the_parent(folder: Path) -> None:
    """Our standard input closes when the parent is gone, even if it was killed."""
    os.read(0, 1)
    with suppress(OSError):
        shutil.rmtree(folder)
    os.killpg(0, signal.SIGKILL)


def _main(folder: Path) -> None:
    threading.Thread(target=_end_with_the_parent, args=(folder,), daemon=True).start()
    trial: Trial = pickle.loads((folder / "trial").read_bytes())
    waiting = set(trial.names)
    with open(folder / _ROWS, "w", buffering=1) as file:
        try:
            for row in measure(trial, folder):
                print(json.dumps(asdict(row)), file=file)
                waiting.discard(row.strategy)
        except FormanError as error:
            for name in waiting:
                print(json.dumps(asdict(trial.row(name, failure_of(error)))), file=file)


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
