"""Times `localize` on 2,000 tests, against running them under gcov one by one.

usage: python benchmarks/localize.py [TESTS]

Both sides compile the program, with warm caches. The gcov side only collects each test's lines;
it neither checks outputs nor ranks. The two must agree on the spectra.
"""

import json
import os
import random
import runpy
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

STUDIES = Path(__file__).resolve().parent.parent / "studies"
COMMAND = Path(sys.executable).with_name("forman-logic")


def write_subject(count):
    """The date program with a wrong constant, and tests that expect the correct one's output."""
    correct = (STUDIES / "subjects" / "dates.c").read_text()
    Path("dates.c").write_text(correct.replace("today <= 5", "today <= 6"))
    subprocess.run(["gcc", "-xc", "-", "-o", "correct"], input=correct.encode(), check=True)
    generate, source = runpy.run_path(str(STUDIES / "inputs.py"))["dates"], random.Random(1)
    inputs = [generate(source)["stdin"] for _ in range(count)]
    tables = []
    for text in inputs:
        done = subprocess.run(["./correct"], input=text, capture_output=True, text=True)
        expected = f"stdout = {json.dumps(done.stdout)}\nexit_code = {done.returncode}"
        tables.append(f"[[test]]\nstdin = {json.dumps(text)}\n{expected}\n")
    Path("suite.toml").write_text("".join(tables))
    Path("one.toml").write_text("[[test]]\nstdin = 'w 2000 1 1'\nstdout = ''\n")
    return inputs


def under_gcov(inputs):
    subprocess.run(["gcc", "--coverage", "dates.c", "-o", "dates"], check=True)
    tests_of_line = Counter()
    for text in inputs:
        subprocess.run(["./dates"], input=text.encode(), capture_output=True)
        report = subprocess.check_output(["gcov", "--stdout", "--json-format", "dates.gcda"])
        os.remove("dates.gcda")
        lines = json.loads(report)["files"][0]["lines"]
        tests_of_line.update(line["line_number"] for line in lines if line["count"])
    return tests_of_line


def localized(strategy, suite="suite.toml"):
    words = ["localize", "dates.c", "--tests", suite, "--strategy", strategy, "--format", "json"]
    ranking = json.loads(subprocess.check_output([COMMAND, *words]))["ranking"]
    return {line["line"]: line["failed"] + line["passed"] for line in ranking}


def timed(work, *arguments):
    start, used = time.perf_counter(), sum(os.times()[:4])
    result = work(*arguments)
    return result, time.perf_counter() - start, sum(os.times()[:4]) - used


def main():
    inputs = write_subject(int(sys.argv[1]) if sys.argv[1:] else 2000)
    for strategy in ("ochiai", "combined", "fusion"):
        localized(strategy, "one.toml")
    expected, wall, processor = timed(under_gcov, inputs)
    print(f"{'':12}{'elapsed':>16}{'processor':>16}")
    print(f"{'gcov':12}{wall:8.1f} s{'':6}{processor:8.1f} s")
    for strategy in ("ochiai", "predicates", "combined", "switching", "mutation", "fusion"):
        counts, own_wall, own = timed(localized, strategy)
        if wrong := [line for line, count in counts.items() if expected[line] != count]:
            sys.exit(f"the spectra differ on the lines {wrong}")
        print(f"{strategy:12}{own_wall:8.1f} s{own_wall / wall:5.2f}x", end="")
        print(f"{own:8.1f} s{own / processor:5.2f}x")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
