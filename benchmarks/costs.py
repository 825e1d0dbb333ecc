"""What one program costs to build and to run: plainly, sanitized, under Memcheck and under us."""

import json
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from measuring import FORMAN
from programs import Program

PLAIN, SANITIZED, MEMCHECK, OURS = "plain", "ASan+UBSan", "Memcheck", "forman-logic"
#: The instrumented program, started without forman-logic.
UNWATCHED = "started without us"

# A leak is no reason to stop measuring.
_RUN_VARIABLES = {"LSAN_OPTIONS": "exitcode=0"}


class Failure(Exception):
    """This program cannot be measured."""


@dataclass(frozen=True)
class Method:
    compiler: str
    flags: str
    rounds: int
    memcheck: bool


@dataclass(frozen=True)
class Usage:
    """Processor seconds of all processes, and the peak resident size of the largest."""

    seconds: float
    megabytes: float
    stdout: bytes
    last_words: str


@dataclass
class Costs:
    """By variant. `faults` make the comparison void; `notes` are worth knowing."""

    builds: dict[str, Usage] = field(default_factory=dict)
    runs: dict[str, Usage] = field(default_factory=dict)
    code_bytes: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def costs_of(program: Program, method: Method, scratch: Path) -> Costs:
    costs = Costs()
    compilers = {
        PLAIN: method.compiler,
        SANITIZED: f"{method.compiler} -fsanitize=address,undefined",
        OURS: f"{shlex.quote(FORMAN)} cc --config /dev/null -- {method.compiler}",
    }
    folders = {variant: scratch / f"build-{at}" for at, variant in enumerate(compilers)}
    for variant, folder in folders.items():
        shutil.copytree(program.folder, folder, symlinks=True)
        before = _files(folder)
        variables = {"CC": compilers[variant], "CFLAGS": method.flags, "CCACHE_DISABLE": "1"}
        costs.builds[variant] = _usage(["sh", "-c", program.build], folder, variables)
        costs.code_bytes[variant] = sum(_code_bytes(path) for path, _ in _files(folder) - before)

    reports = (str(scratch / f"report-{number}.json") for number in range(method.rounds))
    watcher = [FORMAN, "run", "--config", "/dev/null", "--format", "json", "-o"]
    valgrind = ["valgrind", "-q", "--leak-check=full", "--trace-children=yes"]
    runners: dict[str, Callable[[], Usage]] = {
        PLAIN: lambda: _usage(program.run, folders[PLAIN]),
        SANITIZED: lambda: _usage(program.run, folders[SANITIZED]),
        MEMCHECK: lambda: _usage([*valgrind, *program.run], folders[PLAIN]),
        OURS: lambda: _usage(program.run, folders[OURS], watcher=[*watcher, next(reports), "--"]),
        UNWATCHED: lambda: _usage(program.run, folders[OURS]),
    }
    if not method.memcheck:
        del runners[MEMCHECK]
    # The variants take turns, so that a busy moment does not fall on one of them alone.
    rounds = [{variant: run() for variant, run in runners.items()} for _ in range(method.rounds)]
    for variant in runners:
        runs = sorted((each[variant] for each in rounds), key=lambda usage: usage.seconds)
        costs.runs[variant] = runs[(len(runs) - 1) // 2]
        if any(run.stdout != rounds[0][PLAIN].stdout for run in runs):
            costs.faults.append(f"the output differs from the first plain run's: {variant}")
    for number, runs_of_round in enumerate(rounds):
        _judge(scratch / f"report-{number}.json", runs_of_round[OURS], costs)
    return costs


def _judge(file: Path, run: Usage, costs: Costs) -> None:
    if not (file.exists() and (text := file.read_text())):
        costs.faults.append(f"nothing was checked: {run.last_words}")
        return
    report = json.loads(text)
    rules = report["rules"]
    if undecided := [rule["name"] for rule in rules if rule["holds"] is None]:
        costs.faults.append(f"{len(undecided)} of {len(rules)} rules are undecided")
    if not report["trace"]["complete"]:
        costs.faults.append("the trace is cut short")
    if report["program"]["exit_code"] != 0:
        costs.faults.append("the program failed under forman-logic")
    costs.notes = [f"{report['trace']['events']:,} events"]
    costs.notes += [f"{rule['name']} fails" for rule in rules if rule["holds"] is False]
    costs.notes += report["warnings"]


def _usage(
    command: Sequence[str],
    folder: Path,
    variables: dict[str, str] = _RUN_VARIABLES,
    watcher: Sequence[str] = (),
) -> Usage:
    """The time includes that of `watcher`, which starts the command; the memory does not."""
    with tempfile.TemporaryDirectory() as scratch:
        peak, stdout, stderr = (Path(scratch, name) for name in ("peak", "stdout", "stderr"))
        # A child of our own would inherit our peak size.
        words = [*watcher, "time", "--quiet", "--format=%M", f"--output={peak}", *command]
        with stdout.open("wb") as out, stderr.open("wb") as errors:
            process = subprocess.Popen(
                words,
                cwd=folder,
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=out,
                stderr=errors,
            )
            _, status, used = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        said = stderr.read_text(errors="replace")[-2000:].strip()
        # The watcher's report tells more than its status does.
        if process.returncode and not (watcher and peak.exists()):
            raise Failure(f"{shlex.join([*watcher, *command])} gave {process.returncode}:\n{said}")
        seconds = used.ru_utime + used.ru_stime
        return Usage(seconds, int(peak.read_text()) / 1024, stdout.read_bytes(), said)


def _files(folder: Path) -> set[tuple[Path, int]]:
    paths = (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    return {(path, path.stat().st_mtime_ns) for path in paths}


def _code_bytes(path: Path) -> int:
    """Of a program or shared library; other files have none."""
    with path.open("rb") as file:
        header = file.read(18)
    if header[:4] != b"\x7fELF" or header[16] not in (2, 3):
        return 0
    rows = map(str.split, subprocess.check_output(["size", "-A", path], text=True).splitlines())
    return sum(int(row[1]) for row in rows if row and row[0].startswith(".text"))
