"""Loading rules from text, and checking them on a C program."""

from contextlib import contextmanager
from dataclasses import replace

from forman_logic.checker.check import check
from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.translator.loading import load_rules


def rules_from(folder, text, name="rules.forman", **other_files):
    """In the names of the other files, `__` stands for `/` and the last `_` for the dot."""
    for key, content in other_files.items():
        path = folder / ".".join(key.replace("__", "/").rsplit("_", 1))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content, encoding="utf-8")
    (folder / name).write_text(text, encoding="utf-8")
    return load_rules([str(folder / name)])


@contextmanager
def built(folder, source, rules, full=False):
    (folder / "program.c").write_text(source)
    plan = replace(rules.plan, full=full)
    flags = ("-w", "-D_OPENMP=1") if "omp target" in source else ("-w",)
    with build([folder / "program.c"], plan, rules.bundle, BuildOptions(flags=flags)) as program:
        yield program


def traced(folder, program, **options):
    """What the program prints goes to `output` in the folder."""
    with open(folder / "output", "w") as output:
        return run(program, RunOptions(stdout=output.fileno(), **options))


def analysed(folder, source, rules, engine="duckdb", **options):
    with built(folder, source, rules) as program, traced(folder, program, **options) as trace:
        return check(rules, trace, engine)


def by_name(analysis):
    return {verdict.name: verdict for verdict in analysis.rules}


def line_of(source, marker):
    """The line that holds the comment `/* marker */`."""
    [line] = [n for n, text in enumerate(source.split("\n"), 1) if f"/* {marker} */" in text]
    return line


def uninstrumented(source):
    """The source with something that the instrumenter refuses, at `/* may be skipped */`."""
    return source.replace("/* may be skipped */", '_Pragma("omp target")')
