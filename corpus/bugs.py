"""Who finds the bugs under corpus/bugs, and who complains of their fixed versions?

python corpus/bugs.py                      all, beside ASan+UBSan and Memcheck (needs valgrind)
python corpus/bugs.py --no-peers threads/ leak      those whose path holds one of these words

We find a bug if the rule that its `// BUG:` comment names reports that line. A peer finds it if it
reports anything at all.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from forman_logic import Analysis, analyze

CORPUS = Path(__file__).parent / "bugs"
MARK = re.compile(r"// BUG: (\S+)")
RULES = ["std/bugs", "std/arith/not-finite"]
HANGING = ("stuck-loop", "deadlock", "double-lock")
SECONDS_IF_HANGING, SECONDS = 1, 30
VALGRIND_START_SECONDS = 3

SANITIZE = ["-fsanitize=address,undefined,float-cast-overflow"]
ASAN_OPTIONS = "detect_stack_use_after_return=1:allocator_may_return_null=1"
SANITIZER_REPORT = re.compile(rb"ERROR: \w+Sanitizer|runtime error:")
MEMCHECK = ["valgrind", "-q", "--leak-check=full", "--error-markers=MEMCHECK-ERROR"]
US, PEERS = "forman-logic", ("ASan+UBSan", "Memcheck")


@dataclass(frozen=True)
class Result:
    """`found` and `alarmed` hold the tools that reported the bug and the fixed version."""

    name: str
    rule: str
    found: set[str]
    alarmed: set[str]
    extras: list[str]
    alarms: list[str]


def examine(source: Path, with_peers: bool) -> Result:
    lines = enumerate(source.read_text().splitlines(), 1)
    marks = {(mark[1], number) for number, line in lines if (mark := MARK.search(line))}
    rule = min(marks)[0]
    seconds = SECONDS_IF_HANGING if rule.endswith(HANGING) else SECONDS
    buggy, fixed = ours(source, [], seconds), ours(source, ["-DFIXED"], SECONDS)
    right = [f for f in buggy.findings if (f.rule, f.location.line) in marks][:1]
    found, alarmed = {US} if right else set(), {US} if fixed.exit_status else set()
    if with_peers:
        found |= peers(source, [], seconds)
        alarmed |= peers(source, ["-DFIXED"], SECONDS)
    extras = [told(f) for f in buggy.findings if f not in right]
    alarms = [told(f) for f in fixed.findings] or [f"exit status {fixed.exit_status}"]
    name = source.relative_to(CORPUS).as_posix()
    return Result(name, rule, found, alarmed, extras, alarms if US in alarmed else [])


def told(finding) -> str:
    return f"line {finding.location.line}: {finding.message} [{finding.rule}]"


def ours(source: Path, flags: list[str], seconds: float) -> Analysis:
    with open(os.devnull, "wb") as nowhere:
        quiet = {"stdin": os.devnull, "stdout": nowhere.fileno(), "stderr": nowhere.fileno()}
        return analyze(source, RULES, flags=["-w", *flags, "-lm"], timeout=seconds, **quiet)


def peers(source: Path, flags: list[str], seconds: float) -> set[str]:
    with tempfile.TemporaryDirectory() as scratch:
        plain, sanitized = Path(scratch, "plain"), Path(scratch, "sanitized")
        for program, more in (plain, []), (sanitized, SANITIZE):
            command = ["gcc", "-w", "-g", source, *flags, *more, "-lm", "-o", program]
            subprocess.run(command, check=True)
        reports = (
            SANITIZER_REPORT.search(stderr_of([sanitized], seconds)),
            b"MEMCHECK-ERROR" in stderr_of([*MEMCHECK, plain], seconds + VALGRIND_START_SECONDS),
        )
    return {peer for peer, report in zip(PEERS, reports, strict=True) if report}


def stderr_of(command: list, seconds: float) -> bytes:
    environment = {**os.environ, "ASAN_OPTIONS": ASAN_OPTIONS}
    try:
        return subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, env=environment
        ).stderr
    except subprocess.TimeoutExpired as stopped:
        return stopped.stderr or b""


def print_table(results: list[Result], tools: list[str]) -> None:
    groups = defaultdict(list)
    for result in sorted(results, key=lambda result: result.rule):
        groups[result.rule].append(result)
    print(f"\n{'found / false alarms':32} pairs", *(f"{tool:>13}" for tool in tools), " extra")
    for title, group in [*groups.items(), ("total", results)]:
        cells = (
            f"{sum(tool in r.found for r in group)} / {sum(tool in r.alarmed for r in group)}"
            for tool in tools
        )
        extras = sum(len(r.extras) for r in group)
        print(f"{title:32} {len(group):5}", *(f"{cell:>13}" for cell in cells), f"{extras:6}")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("words", nargs="*")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    sources = [
        path
        for path in sorted(CORPUS.rglob("*.c"))
        if any(word in path.relative_to(CORPUS).as_posix() for word in arguments.words or [""])
    ]
    if not sources:
        parser.error("no pair's path holds one of these words")
    results = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for result in pool.map(partial(examine, with_peers=not arguments.no_peers), sources):
            results.append(result)
            finders = " and ".join(sorted(result.found))
            missed = [f"missed, but found by {finders}" if finders else "missed"]
            remarks = missed * (US not in result.found)
            remarks += [f"extra finding: {text}" for text in result.extras]
            remarks += [f"false alarm: {text}" for text in result.alarms]
            remarks += [f"false alarm of {peer}" for peer in sorted(result.alarmed - {US})]
            for remark in remarks:
                print(f"{result.name}: {remark}", flush=True)
    print_table(results, [US] if arguments.no_peers else [US, *PEERS])
    by_a_peer = [result for result in results if result.found - {US}]
    theirs_alone = sum(US not in result.found for result in by_a_peer)
    if not arguments.no_peers:
        print(f"The peers together find {len(by_a_peer)}; we miss {theirs_alone} of those.")
    return int(bool(theirs_alone or any(result.alarms for result in results)))


if __name__ == "__main__":
    sys.exit(main())
