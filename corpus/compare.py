"""Does instrumenting change what a program does? Compares output and exit code, with `--full`.

python corpus/compare.py torture            needs Debian's gcc-12-source
python corpus/compare.py csmith --count 300     needs csmith and libcsmith-dev
"""

import argparse
import os
import shlex
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.model.plan import Plan
from forman_logic.text.errors import FormanError
from forman_logic.translator.loading import load_rules

GCC_SOURCE = Path("/usr/src/gcc-12")
CSMITH_HEADERS = "-I/usr/include/csmith"
#: Programs of csmith's default size take four times as long; CSMITH_OPTIONS="" gives those.
CSMITH_OPTIONS = os.environ.get("CSMITH_OPTIONS", "--max-funcs 3 --max-block-depth 3").split()
PLAIN_SECONDS = {"torture": 10, "csmith": 1}
INSTRUMENTED_SECONDS = 300
MAX_TRACE = 64 << 20

SAME, PARTLY, DIFFERENT, UNUSABLE = "same", "same, partly instrumented", "DIFFERENT", "unusable"
UNSTEADY, OTHER_OUTPUT = "same exit code, unsteady output", "other output"


@dataclass(frozen=True)
class Result:
    name: str
    verdict: str
    detail: str = ""


def compare(source: Path, compiler: str, flags: list[str], seconds: float, plan: Plan) -> Result:
    """A program is unusable if it does not build, or does not exit with 0 in time, plainly."""
    with tempfile.TemporaryDirectory() as scratch:
        plain = Path(scratch, source.stem)
        try:
            command = [compiler, "-w", source, *flags, "-lm", "-o", plain]
            subprocess.run(command, capture_output=True, check=True)
            expected = subprocess.run(
                plain, stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=seconds
            )
            again = subprocess.run(plain, stdin=subprocess.DEVNULL, capture_output=True)
        except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
            return Result(source.name, UNUSABLE)
        try:
            result = _against(
                source, BuildOptions(compiler, ("-w", *flags)), plan, expected, Path(scratch)
            )
        except FormanError as error:
            return Result(source.name, DIFFERENT, " ".join(str(error).split())[:300])
    if result.detail == OTHER_OUTPUT and again.stdout != expected.stdout:
        return Result(source.name, UNSTEADY, "two plain runs differ too")
    return result


def _against(
    source: Path,
    options: BuildOptions,
    plan: Plan,
    expected: subprocess.CompletedProcess[bytes],
    scratch: Path,
) -> Result:
    out, err = scratch / "stdout", scratch / "stderr"
    with (
        build([source], plan, "", options) as program,
        out.open("wb") as stdout,
        err.open("wb") as stderr,
    ):
        streams = (os.devnull, stdout.fileno(), stderr.fileno())
        with run(program, RunOptions((), *streams, INSTRUMENTED_SECONDS, MAX_TRACE)) as trace:
            outcome, warnings = trace.outcome, trace.warnings
    if outcome.exit_code != 0:
        return Result(source.name, DIFFERENT, outcome.signal or f"exit code {outcome.exit_code}")
    if (out.read_bytes(), err.read_bytes()) != (expected.stdout, expected.stderr):
        return Result(source.name, DIFFERENT, OTHER_OUTPUT)
    if any("damaged" in warning for warning in warnings):
        return Result(source.name, DIFFERENT, "damaged trace")
    skipped = [warning for warning in warnings if "not instrumented" in warning]
    return Result(source.name, PARTLY, skipped[0]) if skipped else Result(source.name, SAME)


def unpack_gcc(folder: Path, wanted: Iterable[str]) -> None:
    """The files of gcc's source whose paths hold one of these parts."""
    archives = sorted(GCC_SOURCE.glob("gcc-*.tar.xz"))
    if not archives:
        sys.exit("install gcc-12-source first")
    with tarfile.open(archives[0], "r|xz") as archive:
        for member in archive:
            if member.isfile() and any(part in member.name for part in wanted):
                archive.extract(member, folder, filter="data")


def torture_programs(folder: Path) -> list[Path]:
    unpack_gcc(folder, ("/gcc.c-torture/execute/", "/testsuite/gcc.dg/"))
    return sorted(folder.glob("*/gcc/testsuite/gcc.c-torture/execute/*.c"))


def csmith_program(seed: int, folder: Path) -> Path:
    path = folder / f"csmith-{seed}.c"
    subprocess.run(
        ["csmith", "--seed", str(seed), *CSMITH_OPTIONS, "-o", path], cwd=folder, check=True
    )
    return path


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("corpus", choices=PLAIN_SECONDS, nargs="?", help="both by default")
    parser.add_argument("--cc", default="gcc")
    parser.add_argument("--cflags", default="", help="for example --cflags=-O2")
    parser.add_argument("--rules", help="instrument for these rules, not with --full")
    parser.add_argument("--count", type=int, default=300, help="usable csmith programs")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    plan = load_rules([arguments.rules]).plan if arguments.rules else Plan(full=True)
    different = False
    for corpus in [arguments.corpus] if arguments.corpus else PLAIN_SECONDS:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
            # Thousands of objects that are used once would only fill the user's cache.
            os.environ["XDG_CACHE_HOME"] = scratch
            flags = [*shlex.split(arguments.cflags), CSMITH_HEADERS]
            one = partial(
                compare,
                compiler=arguments.cc,
                flags=flags,
                seconds=PLAIN_SECONDS[corpus],
                plan=plan,
            )
            results: list[Result] = []
            if corpus == "torture":
                _collect(results, pool.map(one, torture_programs(Path(scratch))))
            while corpus == "csmith" and (missing := arguments.count - _usable(results)):
                seeds = range(len(results) + 1, len(results) + 1 + missing)
                _collect(results, pool.map(partial(_generated, one, Path(scratch)), seeds))
        counts = Counter(result.verdict for result in results)
        print(
            f"{corpus}: {len(results)} programs;", "; ".join(f"{n} {v}" for v, n in counts.items())
        )
        different |= DIFFERENT in counts
    return int(different)


def _generated(one: Callable[[Path], Result], folder: Path, seed: int) -> Result:
    return one(csmith_program(seed, folder))


def _collect(results: list[Result], coming: Iterable[Result]) -> None:
    for result in coming:
        results.append(result)
        if result.detail:
            print(f"{result.name}: {result.verdict}: {result.detail}", flush=True)
        if len(results) % 25 == 0:
            print(f"{len(results)} done, {_usable(results)} usable", file=sys.stderr)


def _usable(results: list[Result]) -> int:
    return sum(result.verdict != UNUSABLE for result in results)


if __name__ == "__main__":
    sys.exit(main())
