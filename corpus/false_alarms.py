"""What does std/bugs say of programs that others wrote? Lists every finding, for a person to judge.

python corpus/false_alarms.py [stb] [zlib] [uthash] [csmith] [--count 100]

Needs Debian's libstb-dev, zlib1g-dev, uthash-dev, csmith and libcsmith-dev. The exit status is 1
if a program behaves differently or a rule is undecided.
"""

import argparse
import gzip
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from compare import CSMITH_HEADERS, csmith_program
from forman_logic import analyze

ZLIB = Path("/usr/share/doc/zlib1g-dev/examples")
UTHASH = Path("/usr/share/doc/uthash-dev/examples")
TEXT = b"".join(b"line %d holds %d\n" % (n, n * n % 977) for n in range(3000))
SECONDS, CSMITH_PLAIN_SECONDS = 120, 1


@dataclass(frozen=True)
class Program:
    """It runs in a folder that holds `text`, and that text compressed as `a.gz` and `b.gz`."""

    source: Path
    flags: tuple[str, ...] = ()
    arguments: tuple[str, ...] = ()
    stdin: str = os.devnull


def stb(scratch: Path, _: int) -> Iterator[Program]:
    # Code in system headers is not instrumented, so these have to look like the project's own.
    for header in "stb_image.h", "stb_image_write.h":
        shutil.copy(Path("/usr/include/stb", header), scratch)
    yield Program(Path(__file__).resolve().with_name("images.c"), (f"-I{scratch}",))


def zlib(*_: object) -> Iterator[Program]:
    for name, arguments, stdin in (
        ("example", (), os.devnull),
        ("enough", ("30", "6", "9"), os.devnull),
        ("fitblk", ("2000",), "text"),
        ("gun", (), "a.gz"),
        ("gzappend", ("a.gz", "text"), os.devnull),
        ("gzjoin", ("a.gz", "b.gz"), os.devnull),
        ("gznorm", (), "a.gz"),
        ("minigzip", (), "text"),
        ("zpipe", (), "text"),
        ("zran", ("a.gz",), os.devnull),
    ):
        yield Program(ZLIB / f"{name}.c", ("-DTEST", "-lz"), arguments, stdin)


def uthash(*_: object) -> Iterator[Program]:
    return (Program(source) for source in sorted(UTHASH.glob("test*.c")))


def csmith(scratch: Path, wanted: int) -> Iterator[Program]:
    """Those of seeds 1, 2, ... that end quickly."""
    for seed in count(1):
        if not wanted:
            return
        program = Program(csmith_program(seed, scratch), (CSMITH_HEADERS,))
        try:
            plain_run(program, CSMITH_PLAIN_SECONDS)
        except subprocess.TimeoutExpired:
            continue
        wanted -= 1
        yield program


def prepare(folder: str) -> None:
    Path(folder, "text").write_bytes(TEXT)
    for name in "a.gz", "b.gz":
        Path(folder, name).write_bytes(gzip.compress(TEXT, mtime=0))


def plain_run(program: Program, seconds: float) -> tuple[int, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        prepare(folder)
        command = ["cc", "-w", program.source, *program.flags, "-lm", "-o", "plain"]
        subprocess.run(command, cwd=folder, check=True)
        with Path(folder, program.stdin).open("rb") as stdin:
            words = ["./plain", *program.arguments]
            done = subprocess.run(
                words, cwd=folder, stdin=stdin, capture_output=True, timeout=seconds
            )
    return done.returncode, done.stdout


def examine(program: Program) -> tuple[list[str], list[str]]:
    """The findings, and what else went wrong."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        prepare(folder)
        with open("stdout", "wb") as stdout, open(os.devnull, "wb") as stderr:
            analysis = analyze(
                program.source,
                flags=["-w", *program.flags, "-lm"],
                arguments=program.arguments,
                stdin=program.stdin,
                stdout=stdout.fileno(),
                stderr=stderr.fileno(),
                timeout=SECONDS,
            )
        behaviour = analysis.program.exit_code, Path("stdout").read_bytes()
    findings = [
        f"{Path(f.location.file).name}:{f.location.line}: {f.message} [{f.rule}]"
        for f in analysis.findings
    ]
    faults = [f"{rule.name} is undecided" for rule in analysis.rules if rule.holds is None]
    if behaviour != plain_run(program, SECONDS):
        faults.append("its output or exit code is DIFFERENT")
    return findings, faults


def main() -> int:
    suites = {suite.__name__: suite for suite in (stb, zlib, uthash, csmith)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("suites", nargs="*", help="all by default")
    parser.add_argument("--count", type=int, default=100, help="csmith programs")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(suites):
        parser.error(f"unknown suite {unknown.pop()}: there are {', '.join(suites)}")
    faulty = False
    for name in arguments.suites or suites:
        with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
            jobs = [
                (program, pool.submit(examine, program))
                for program in suites[name](Path(scratch), arguments.count)
            ]
            total = 0
            for program, job in jobs:
                findings, faults = job.result()
                for remark in findings + faults:
                    print(f"{name}/{program.source.name}: {remark}", flush=True)
                total += len(findings)
                faulty |= bool(faults)
        print(f"{name}: {len(jobs)} programs, {total} findings", flush=True)
    return int(faulty)


if __name__ == "__main__":
    sys.exit(main())
