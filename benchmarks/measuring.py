"""Timing whole commands, and printing how they compare."""

import json
import os
import statistics
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FORMAN = str(Path(sysconfig.get_path("scripts"), "forman-logic"))

# An installed package has its bytecode; an editable one must be allowed to write it.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Measured:
    """`megabytes` is the peak resident size of the largest process.

    `processor_seconds` are those of all its processes, in the kernel too.
    """

    seconds: float
    megabytes: float
    stdout: str
    stderr: str
    processor_seconds: float

    @property
    def report(self) -> dict:
        return json.loads(self.stdout)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def once(command: Command, statuses: Sequence[int] = (0,)) -> Measured:
    os.sync()  # or this command would wait for what the one before wrote
    with tempfile.NamedTemporaryFile("r") as peak:
        # A child of our own would inherit our peak size.
        timed = ["time", "--quiet", "--format=%M %U %S", f"--output={peak.name}", *command]
        start = time.perf_counter()
        process = subprocess.run(timed, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        kilobytes, user, system = map(float, peak.read().split())
    measured = Measured(seconds, kilobytes / 1024, process.stdout, process.stderr, user + system)
    if process.returncode not in statuses:
        sys.exit(f"{command} gave {process.returncode}:\n{measured.stdout}{measured.stderr}")
    return measured


def median(runs: Sequence[Measured]) -> Measured:
    middle = statistics.median_low(run.seconds for run in runs)
    return next(run for run in runs if run.seconds == middle)


def side_by_side(rounds: int, *commands: Command) -> list[Measured]:
    """The commands take turns, so that a busy moment does not fall on one of them alone."""
    runs = [[once(command) for command in commands] for _ in range(rounds)]
    return [median(each) for each in zip(*runs, strict=True)]


def row(work: str, ours: object, peer: object = "", ratio: float | None = None) -> None:
    print(f"| {work} | {ours} | {peer} | {'' if ratio is None else f'{ratio:.2f}'} |", flush=True)


def processor_row(work: str, ours: Measured, name: str, peer: Measured) -> None:
    us, them = (
        f"{each.processor_seconds:.2f} s, {each.megabytes:,.0f} MB" for each in (ours, peer)
    )
    ratio = ours.processor_seconds / peer.processor_seconds
    row(f"{work}, processor time", us, f"{name} {them}", ratio)


def must_agree(what: str, *answers: object) -> None:
    if any(answer != answers[0] for answer in answers):
        sys.exit(f"the answers differ on {what}: {answers}")
