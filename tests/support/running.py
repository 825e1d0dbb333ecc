"""Running C programs plainly and instrumented, and reading what was recorded."""

import gzip
import json
import os
import re
import shutil
import subprocess
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest
from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.model.plan import Attribute, Compare, Plan, Selection

FULL = Plan(full=True)
CALLS = Plan((Selection(Compare("==", Attribute("type"), "func_call")),))
PROGRAMS = sorted((Path(__file__).parents[1] / "instrument" / "programs").glob("*.c"))


def flags_of(source):
    return re.findall(r"flags: (\S+)", source.read_text())


def needs(*things):
    """Skip unless these programs, or these absolute paths, exist."""
    missing = [x for x in things if not (os.path.exists(x) if "/" in x else shutil.which(x))]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")


COMPILERS = [pytest.param(name, marks=needs(name)) for name in ("gcc", "clang")]


def written(folder, text, name="program.c"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def plain_run(folder, source, compiler="cc", flags=(), arguments=()):
    """The exit code and output of the program as it is."""
    subprocess.run([compiler, "-w", source, *flags, "-lm", "-o", folder / "plain"], check=True)
    done = subprocess.run([folder / "plain", *arguments], stdout=subprocess.PIPE, cwd=folder)
    return done.returncode, done.stdout


@contextmanager
def recorded(folder, source, plan=FULL, compiler=None, flags=(), **options):
    """The trace, with what the program printed as `trace.output`."""
    source = written(folder, source) if isinstance(source, str) else source
    output = folder / "output"
    with build([source], plan, "", BuildOptions(compiler, ("-w", *flags))) as program:
        with output.open("wb") as file:
            trace = run(program, RunOptions(stdout=file.fileno(), **options))
        with trace:
            trace.output = output.read_bytes()
            yield trace


def call_counts(trace):
    return Counter(event.source_text for event in trace.walk() if event.type == "func_call")


def call_tree(trace):
    """The calls, as `a(b c(d))`."""
    events = list(trace.walk())
    below = {event.id: [] for event in events}
    for event in events[1:]:
        below[event.parent].append(event)

    def shown(event):
        inner = " ".join(filter(None, map(shown, below[event.id])))
        if event.type != "func_call":
            return inner
        return event.source_text + (f"({inner})" if inner else "")

    return shown(events[0])


def gcov_calls(folder):
    """How often gcov says that each function ran, from the data files in `folder`."""
    subprocess.run(["gcov", "-j", *folder.glob("*.gcda")], cwd=folder, capture_output=True)
    counts = Counter()
    for report in folder.glob("*.gcov.json.gz"):
        for file in json.loads(gzip.decompress(report.read_bytes()))["files"]:
            for function in file["functions"]:
                counts[function["name"]] += function["execution_count"]
    del counts["main"]
    return dict(counts)
