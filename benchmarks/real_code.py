"""What forman-logic costs on real code, beside no checking, ASan+UBSan and Memcheck.

python benchmarks/real_code.py [PROGRAM...] [-O 2] [--no-memcheck]
python benchmarks/real_code.py --project FOLDER 'make CC="$CC" CFLAGS="$CFLAGS"' './prog input'

Prints Markdown tables. Times are processor time, and the rules are the default ones. The status is
1 if a variant prints other output than the plain program, or a rule is undecided.

A project's folder must hold no products of an earlier build, and is copied for each variant. Its
build command is given to the shell; its run command is a program with arguments, and must
succeed. Needs Debian's gcc, time and valgrind, and for the programs gcc-12-source and libstb-dev.
"""

import argparse
import shlex
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean

from costs import MEMCHECK, OURS, PLAIN, SANITIZED, UNWATCHED, Costs, Failure, Method, costs_of
from programs import PROGRAMS, Program


def table(
    title: str,
    measured: dict[str, Costs],
    figures: Callable[[Costs], dict[str, float]],
    digits: int,
    ratios: list[tuple[str, str]],
) -> None:
    rows = {name: figures(costs) for name, costs in measured.items()}
    variants = list(next(iter(rows.values())))
    ratios = [(top, bottom) for top, bottom in ratios if bottom in variants]
    lines = [[title, *variants, *(f"{top} / {bottom}" for top, bottom in ratios)]]
    lines.append(["---"] * len(lines[0]))
    columns: list[list[float]] = [[] for _ in ratios]
    for name, row in rows.items():
        lines.append([name, *(f"{row[variant]:,.{digits}f}" for variant in variants)])
        for column, (top, bottom) in zip(columns, ratios, strict=True):
            if row[top] and row[bottom]:
                column.append(row[top] / row[bottom])
            lines[-1].append(f"{column[-1]:.2f}" if row[top] and row[bottom] else "")
    means = (f"{geometric_mean(column):.2f}" if column else "" for column in columns)
    lines.append(["geometric mean", *[""] * len(variants), *means])
    print(*(f"| {' | '.join(line)} |" for line in lines), "", sep="\n")


def print_tables(measured: dict[str, Costs]) -> None:
    usual = [(OURS, PLAIN), (OURS, SANITIZED)]
    running = [*usual, (OURS, MEMCHECK)]
    for title, figures, digits, ratios in (
        ("Build, s", lambda c: {v: u.seconds for v, u in c.builds.items()}, 2, usual),
        ("Build, MB", lambda c: {v: u.megabytes for v, u in c.builds.items()}, 0, usual),
        (
            "Run and analysis, s",
            lambda c: {v: u.seconds for v, u in c.runs.items()},
            2,
            [*running, (UNWATCHED, SANITIZED)],
        ),
        ("The program, MB", lambda c: {v: u.megabytes for v, u in c.runs.items()}, 0, running),
        ("Code, KB", lambda c: {v: size / 1024 for v, size in c.code_bytes.items()}, 0, usual),
    ):
        table(title, measured, figures, digits, ratios)
    for name, costs in measured.items():
        print(f"- {name}: {'; '.join(costs.notes)}")


def fill_caches(method: Method, scratch: Path) -> None:
    """The first use builds the recorder and translates the rules, which no project pays again."""
    (folder := scratch / "source").mkdir()
    (folder / "main.c").write_text("int main(void) { return 0; }\n")
    program = Program("", folder, "$CC $CFLAGS -c main.c && $CC $CFLAGS main.o", ["./a.out"])
    costs_of(program, Method(method.compiler, method.flags, 1, memcheck=False), scratch)


def chosen_programs(arguments: argparse.Namespace, scratch: Path) -> Iterator[Program]:
    for name in dict.fromkeys(arguments.programs or ([] if arguments.project else PROGRAMS)):
        (scratch / name).mkdir()
        yield PROGRAMS[name](scratch / name)
    for folder, build, run in arguments.project:
        yield Program(Path(folder).resolve().name, Path(folder), build, shlex.split(run))


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("programs", nargs="*", metavar="PROGRAM", help=f"of {', '.join(PROGRAMS)}")
    add(
        "--project",
        nargs=3,
        action="append",
        default=[],
        metavar=("FOLDER", "BUILD", "RUN"),
        help="repeatable; without this and without a PROGRAM, all programs are measured",
    )
    add("-O", dest="level", default="2", choices=list("0123sg"), help="2 by default")
    add("--cc", default="gcc", help="the compiler; gcc by default")
    add("--cflags", default="", help="more flags, as in --cflags=-g")
    add("--rounds", type=int, default=1, help="runs to take the median of; builds are made once")
    add("--no-memcheck", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.programs) - PROGRAMS.keys():
        parser.error(f"no such program: {', '.join(unknown)}")
    if missing := [folder for folder, _, _ in arguments.project if not Path(folder).is_dir()]:
        parser.error(f"no such folder: {', '.join(missing)}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


def main() -> None:
    arguments = read_arguments()
    flags = f"-O{arguments.level} {arguments.cflags}".strip()
    method = Method(arguments.cc, flags, arguments.rounds, not arguments.no_memcheck)
    measured: dict[str, Costs] = {}
    faults: list[str] = []
    with tempfile.TemporaryDirectory() as sources:
        try:
            fill_caches(method, Path(sources))
        except Failure as failure:
            sys.exit(str(failure))
        for program in chosen_programs(arguments, Path(sources)):
            name = program.name
            while name in measured:
                name += "'"
            print(f"measuring {name}", file=sys.stderr)
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    measured[name] = costs_of(program, method, Path(scratch))
                faults += [f"{name}: {fault}" for fault in measured[name].faults]
            except Failure as failure:
                faults.append(f"{name}: {failure}")
    if measured:
        print(f"With {method.compiler} {flags}:\n")
        print_tables(measured)
    if faults:
        sys.exit("\n".join(dict.fromkeys(faults)))


if __name__ == "__main__":
    main()
