"""Do the default rules agree with gcc's sanitizers on gcc's own tests of them?

python corpus/sanitizer_tests.py c-c++-common/ubsan gcc.dg/ubsan [--only NAME...]

Needs Debian's gcc-12-source. Each C test of those folders that is meant to be run is built twice:
with the sanitizer that it names, and without it for forman-logic. The two agree if both report
something or neither does. Every test on which they differ, even in a line, is listed.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

from compare import unpack_gcc
from forman_logic import analyze
from forman_logic.text.errors import FormanError

SECONDS = 30
CLEAN, SAME, OTHER_LINES = "both clean", "both report the same lines", "both report, other lines"
MISSED, EXTRA = "ONLY THE SANITIZER REPORTS", "ONLY WE REPORT"
FAILED, UNUSABLE = "WE CANNOT CHECK IT", "unusable"

_OPTIONS = re.compile(r'dg-(?:additional-)?options\s+"([^"]*)"\s*(\{[^}]*\})?')
_OTHER_SOURCES = re.compile(r'dg-additional-sources\s+"?([^"}]*)')
_ENVIRONMENT = re.compile(r'dg-set-target-env-var\s+(\w+)\s+"([^"]*)"')
_ONLY_LEVEL = re.compile(r'dg-skip-if.*\{\s*"\*"\s*\}\s*\{\s*"(-O\w)')
_OF_SANITIZERS = re.compile(r"-f(no-)?sanitize|-fdump|--param")
_REPORT = re.compile(r"runtime error: |(ERROR|WARNING): \w+Sanitizer")
_UBSAN_LINE = re.compile(r"([^/\s]+):(\d+):\d+: runtime error: ")
#: What a folder's driver adds to each of its tests.
_FOLDER_FLAGS = {"asan": ["-fsanitize=address", "-g"], "tsan": ["-fsanitize=thread", "-g"]}

Lines = set[tuple[str, int]]


def judge(test: Path) -> tuple[str, str]:
    """The verdict, and what to say of it."""
    text = test.read_text(errors="replace")
    flags = _flags(test, text)
    others = [name for names in _OTHER_SOURCES.findall(text) for name in names.split()]
    sources = [test, *(test.with_name(name) for name in others)]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        sanitized = _sanitized(sources, flags, dict(_ENVIRONMENT.findall(text)))
        if sanitized is None:
            return UNUSABLE, "it does not build or end with its own sanitizer"
        try:
            ours, undecided = _findings(sources, flags)
        except FormanError as error:
            return FAILED, " ".join(str(error).split())[:200]
    reports, theirs = sanitized
    extra = sorted({f"{rule}:{line}" for (file, line), rule in ours if (file, line) not in theirs})
    missed = [f"{file}:{line}" for file, line in sorted(theirs - {place for place, _ in ours})]
    detail = "; ".join(
        f"{title} {' '.join(items[:6])}{' ...' * (len(items) > 6)}"
        for title, items in (("missed", missed), ("extra", extra), ("undecided", undecided))
        if items
    )
    if not ours:
        return FAILED if undecided else MISSED if reports else CLEAN, detail
    if not reports:
        return EXTRA, detail
    # Only UBSan names a line in each report.
    return (OTHER_LINES, detail) if theirs and (missed or extra) else (SAME, "")


def _flags(test: Path, text: str) -> list[str]:
    flags = ["-w", *_FOLDER_FLAGS.get(test.parent.name, ()), *_ONLY_LEVEL.findall(text)[:1]]
    for options, target in _OPTIONS.findall(text):
        if not target or re.search(r"x86_64|target (c|lp64|sse2\w*) ", target):
            flags += options.replace("--param ", "--param=").split()
    return flags


def _sanitized(
    sources: list[Path], flags: list[str], variables: dict[str, str]
) -> tuple[bool, Lines] | None:
    """Whether the sanitizer reports anything, and on which lines."""
    try:
        subprocess.run(["gcc", *sources, *flags, "-lm"], capture_output=True, check=True)
        done = subprocess.run(
            "./a.out",
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            env=os.environ | variables,
            timeout=SECONDS,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return None
    traps = done.returncode < 0 and any("trap" in flag for flag in flags)
    lines = {(file, int(line)) for file, line in _UBSAN_LINE.findall(done.stderr)}
    return traps or bool(_REPORT.search(done.stderr)), lines


def _findings(
    sources: list[Path], flags: list[str]
) -> tuple[list[tuple[tuple[str, int], str]], list[str]]:
    """Each finding's place and rule, and the rules that are undecided."""
    asks_for_infinities = any("float-divide-by-zero" in flag for flag in flags)
    looks_for_leaks = any(re.match("-fsanitize=.*(address|leak)", flag) for flag in flags)
    with open(os.devnull, "wb") as nowhere:
        analysis = analyze(
            sources,
            ["std/bugs", *["std/arith/not-finite"] * asks_for_infinities],
            compiler="gcc",
            flags=[*(flag for flag in flags if not _OF_SANITIZERS.match(flag)), "-lm"],
            suppress=[] if looks_for_leaks else ["std/memory/leak"],
            stdin=os.devnull,
            stdout=nowhere.fileno(),
            stderr=nowhere.fileno(),
            timeout=SECONDS,
        )
    found = [
        ((Path(each.location.file).name, each.location.line), each.rule.rpartition("/")[2])
        for each in analysis.findings
    ]
    return found, [rule.name for rule in analysis.rules if rule.holds is None]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folders", nargs="+", help="under gcc/testsuite")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="such as align-1.c")
    parser.add_argument("--testsuite", type=Path, help="gcc/testsuite, if it is unpacked already")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        if not arguments.testsuite:
            # Tests include files from the folders beside their own.
            unpack_gcc(Path(scratch), ("/testsuite/gcc.dg/", "/testsuite/c-c++-common/"))
        root = (arguments.testsuite or next(Path(scratch).glob("*/gcc/testsuite"))).resolve()
        if missing := [folder for folder in arguments.folders if not (root / folder).is_dir()]:
            sys.exit(f"gcc's test suite has no folder {missing[0]}")
        tests = [
            test
            for folder in arguments.folders
            for test in sorted((root / folder).glob("*.c"))
            if test.name in (arguments.only or [test.name]) and b"dg-do run" in test.read_bytes()
        ]
        counts = Counter[str]()
        for test, (verdict, detail) in zip(tests, pool.map(judge, tests), strict=True):
            counts[verdict] += 1
            if verdict not in (CLEAN, SAME):
                print(f"{test.relative_to(root)}: {verdict}: {detail}", flush=True)
    print(f"{len(tests)} tests:", "; ".join(f"{n} {verdict}" for verdict, n in counts.items()))
    return 0


if __name__ == "__main__":
    sys.exit(main())
