"""Does a project's test suite give the same results under `forman-logic run`?

python corpus/suite.py [--work FOLDER] [--timeout SECONDS] PROJECT -- COMMAND...

The command builds and tests the project. It runs in two copies of the project's folder, once
plainly and once under `run`. Every finding and gap is listed, for a person to judge. The exit
status is 1 if the suite's status or the results of its tests differ, or if nothing was checked.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

FORMAN = str(Path(sysconfig.get_path("scripts"), "forman-logic"))

#: A test's name and result, as automake, CTest, Meson and TAP print them.
RESULTS = [
    re.compile(r"^(?P<result>X?PASS|X?FAIL|SKIP|ERROR): (?P<name>\S.*)$", re.M),
    re.compile(r"Test +#\d+: (?P<name>\S.*?) \.+ *\**(?P<result>[A-Za-z]+)"),
    re.compile(r"^ *\d+/\d+ (?P<name>\S.*?) +(?P<result>OK|FAIL|SKIP|TIMEOUT) +[\d.]+s", re.M),
    re.compile(r"^(?P<result>ok|not ok) (?P<name>\d+.*)$", re.M),
]


@dataclass(frozen=True)
class Attempt:
    status: int
    seconds: float
    results: Counter[tuple[str, str]]


def attempt(project: Path, copy: Path, command: list[str], seconds: int) -> Attempt:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(project, copy, symlinks=True)
    log, start = copy.with_suffix(".log"), time.perf_counter()
    with log.open("w") as output:
        status = subprocess.run(
            ["timeout", "--signal=INT", "--kill-after=60", str(seconds), *command],
            cwd=copy,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        ).returncode
    text = log.read_text(errors="replace")
    found = (each for pattern in RESULTS for each in pattern.finditer(text))
    results = Counter((each["name"], each["result"]) for each in found)
    return Attempt(status, time.perf_counter() - start, results)


def compare(project: Path, work: Path, command: list[str], seconds: int) -> bool:
    report_file = work / "report.json"
    report_file.unlink(missing_ok=True)
    plain = attempt(project, work / "plain", command, seconds)
    run = [FORMAN, "run", "--format", "json", "-o", str(report_file), "--", *command]
    checked = attempt(project, work / "checked", run, seconds)
    print(f"plain: status {plain.status}, {plain.results.total()} results, {plain.seconds:.0f} s")
    if not report_file.exists():
        print(*(work / "checked.log").read_text(errors="replace").splitlines()[-5:], sep="\n")
        return False
    report = json.loads(report_file.read_text())
    status = report["program"]["exit_code"]
    print(
        f"run:   status {status}, {checked.results.total()} results, {checked.seconds:.0f} s; "
        f"{len(report['processes']):,} processes, {len(report['findings'])} findings"
    )
    for side, one, other in ("plainly", plain, checked), ("under run", checked, plain):
        for name, result in one.results - other.results:
            print(f"only {side}: {name}: {result}")
    for finding in report["findings"]:
        print(f"{finding['file']}:{finding['line']}: {finding['message']} [{finding['rule']}]")
    for gap in report["gaps"]:
        print(
            f"gap in {len(gap['processes'])} processes, {len(gap['rules'])} rules: {gap['cause']}"
        )
    if undecided := [rule for rule in report["rules"] if rule["holds"] is None]:
        print(f"{len(undecided)} undecided, first {undecided[0]['name']}: {undecided[0]['notes']}")
    return status == plain.status and plain.results == checked.results


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--work", type=Path, help="keep the copies, logs and report here")
    parser.add_argument("--timeout", type=int, default=3600, help="for each of the two runs")
    parser.add_argument("project", type=Path)
    parser.add_argument("command", nargs="+")
    given = parser.parse_args()
    if not given.project.is_dir():
        parser.error(f"{given.project} is not a folder")
    with tempfile.TemporaryDirectory() as scratch:
        work = (given.work or Path(scratch)).resolve()
        if work.is_relative_to(given.project.resolve()) or given.project.resolve().is_relative_to(
            work
        ):
            parser.error("the project and the folder for --work must lie apart")
        work.mkdir(parents=True, exist_ok=True)
        return 0 if compare(given.project, work, given.command, given.timeout) else 1


if __name__ == "__main__":
    sys.exit(main())
