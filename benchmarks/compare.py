"""forman-logic beside uftrace, Memcheck, the sanitizers and clingo. Prints a Markdown table.

python benchmarks/compare.py [PART...] [--rounds 3]
python benchmarks/compare.py --build sqlite3.c

Needs gcc and Debian's uftrace, valgrind, gringo, time and libstb-dev. Our times are of the whole
command with warm caches, compiling included; the peers' programs are compiled beforehand.
"""

import argparse
import re
import shutil
import statistics
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import forman_logic
from measuring import (
    FORMAN,
    Command,
    Measured,
    median,
    must_agree,
    once,
    processor_row,
    row,
    side_by_side,
)

HERE = Path(__file__).resolve().parent
WORKLOADS = HERE / "workloads"
TOKENIZER = HERE.parent / "examples" / "tokenizer"
COUNTS = "TRUE SAY(BAG[ALL C: func_call APPLY SOURCE_TEXT(C)]);"
MODULES = ("memory", "arith", "resources", "order", "threads", "control", "suspicious", "profile")


def rules(text: str, name: str = "rules.forman") -> str:
    Path(name).write_text(text)
    return name


def compiled(workload: str, name: str, *flags: str) -> str:
    once(["gcc", "-O2", "-w", "-I.", *flags, WORKLOADS / f"{workload}.c", "-lm", "-o", name])
    return f"./{name}"


def ours(verb: str, workload: str, rule_file: str, *more: str, warm_up: str = "1") -> Command:
    """The command, after one short run that fills the caches."""
    source = WORKLOADS / f"{workload}.c"
    command = [FORMAN, verb, source, "--cflags", "-O2", "-I.", "-r", rule_file, *more]
    command += ["--format", "json"] * (verb == "analyze")
    once([*command, "--", warm_up], (0, 1))
    return command


def own_seconds(record: Command, trace: str) -> float:
    once(record)
    with forman_logic.open_trace(trace) as opened:
        return int(opened.query("duration(0, N)").rows[0][0]) / 1e9


def counts_of(measured: Measured) -> dict[str, int]:
    [message] = measured.report["rules"][0]["messages"]
    return {name: int(count) for name, count in re.findall(r"(\w+): (\d+)", message)}


def calls(rounds: int) -> None:
    tracing = [
        "uftrace",
        "record",
        "--no-libcall",
        compiled("calls", "traced", "-finstrument-functions"),
    ]
    record = ours("record", "calls", rules(COUNTS), "-o", "calls.trace")
    analyze = ours("analyze", "calls", rules(COUNTS))
    # A macro that differs each time keeps the instrumented object out of the cache.
    afresh = ["sh", "-c", 'exec "$@" --cflags -DRUN=$$', "sh", *record]
    source = WORKLOADS / "calls.c"
    once([FORMAN, "cc", "-r", rules(COUNTS), "--", "gcc", "-O2", source, "-o", "built"])
    beforehand = [FORMAN, "record", "./built", "-o", "built.trace"]
    stored, uncached, built, peer, counted, report = side_by_side(
        rounds, record, afresh, beforehand, tracing, analyze, ["uftrace", "report"]
    )
    theirs = {name: int(count) for count, name in re.findall(r"(\d+) +(\w+)$", report.stdout, re.M)}
    for name in "steps", "halve", "triple":
        must_agree(f"the calls of {name}", counts_of(counted)[name], theirs[name])
    must_agree("the output", stored.stdout, uncached.stdout, built.stdout, peer.stdout)
    size = Path("calls.trace").stat().st_size / 1e6
    peer_size = sum(path.stat().st_size for path in Path("uftrace.data").iterdir()) / 1e6
    own = statistics.median(own_seconds(record, "calls.trace") for _ in range(rounds))
    both = peer.seconds + report.seconds
    for work, us in (
        ("calls.c, every call stored", stored),
        ("the same, instrumented afresh", uncached),
        ("the same, built beforehand", built),
    ):
        row(work, us, f"uftrace {peer}", us.seconds / peer.seconds)
        processor_row(work, us, "uftrace", peer)
    row("its file", f"{size:.1f} MB", f"{peer_size:.0f} MB", size / peer_size)
    row("its own run", f"{own:.2f} s", f"{peer.seconds:.2f} s", own / peer.seconds)
    row("calls per function", counted, f"with report {both:.2f} s", counted.seconds / both)


def memory(rounds: int) -> None:
    for header in "stb_image.h", "stb_image_write.h":
        shutil.copy(Path("/usr/include/stb", header), ".")
    for workload in "heap", "arrays", "decode":
        plain = compiled(workload, "plain")
        sanitized = compiled(workload, "sanitized", "-fsanitize=address,undefined")
        memcheck = ["valgrind", "-q", "--leak-check=full", "--error-exitcode=9", plain]
        analyze = ours("analyze", workload, "std/memory")
        us, peer, other, bare = side_by_side(rounds, analyze, memcheck, [sanitized], [plain])
        must_agree("the output", us.stderr, peer.stdout, other.stdout, bare.stdout)
        work = f"{workload}.c, std/memory (plain {bare.seconds:.2f} s)"
        row(work, us, f"Memcheck {peer}", us.seconds / peer.seconds)
        row("the same", "", f"ASan+UBSan {other}", us.seconds / other.seconds)


def rare(rounds: int) -> None:
    plain = compiled("heap", "plain")
    record = ours("record", "heap", rules("EXISTS func_call IS printf;"), "-o", "rare.trace")
    must_agree("the output", once(record).stdout, once([plain]).stdout)
    pairs = [(own_seconds(record, "rare.trace"), once([plain]).seconds) for _ in range(3 * rounds)]
    own, peer = map(statistics.median, zip(*pairs, strict=True))
    row("heap.c, one rare site: own run", f"{own:.2f} s", f"plain {peer:.2f} s", own / peer)


def start(rounds: int) -> None:
    example = [FORMAN, "analyze", TOKENIZER / "tokenizer.c", "-r", TOKENIZER / "checks.forman"]
    example += ["--", TOKENIZER / "input.txt"]
    small = [*ours("analyze", "handles", "std/bugs"), "--", "1"]
    once(example)
    analysed, default, helped = side_by_side(rounds + 2, example, small, [FORMAN, "--help"])
    row("the tokenizer example", analysed)
    row("a small program, std/bugs", default)
    row("`--help`", helped)


def paths(rounds: int) -> None:
    path = "(func_call IS halve | func_call IS triple func_call IS halve)*"
    text = rules(f"[ALL func_call IS (halve | triple)] SATISFIES {path};")
    once(ours("record", "calls", text, "-o", "path.trace"))
    times = []
    for _ in range(rounds):
        with forman_logic.open_trace("path.trace") as trace:
            began = time.perf_counter()
            analysis = trace.analyze()
            times.append(time.perf_counter() - began)
        must_agree("the verdict", analysis.rules[0].holds, True)
    rate = analysis.events / statistics.median(times) / 1e6
    row(f"SATISFIES, {analysis.events:,} events", f"{rate:.1f}M events/s")


def large(_: int) -> None:
    recorded = once([*ours("record", "calls", rules(COUNTS), "-o", "large.trace"), "--", "780000"])
    counted = once([FORMAN, "analyze", "large.trace", "--format", "json"])
    counts, events = counts_of(counted), counted.report["trace"]["events"]
    must_agree("the steps", counts["halve"] + counts["triple"], int(recorded.stdout))
    row(f"recording {events:,} events", recorded)
    row("counting them per function", counted)


def scaling(_: int) -> None:
    for module in MODULES:
        command = ours("analyze", "mixed", f"std/{module}")
        small, big = (once([*command, "--", size], (0, 1)) for size in ("2000", "20000"))
        events = [f"{each.report['trace']['events']:,} events" for each in (big, small)]
        told = f"{events[0]}: {big.seconds:.2f} s", f"{events[1]}: {small.seconds:.2f} s"
        row(f"std/{module}, ten times the run", *told, big.seconds / small.seconds)


def engines(rounds: int) -> None:
    handed = 'type(E, "func_call"), source_text(E, "{}"), arg(E, 1, H)'
    clauses = f"closes(E, H) :- {handed.format('give')}. uses(E, H) :- {handed.format('touch')}."
    late = rules(f"{clauses} late(U) :- closes(C, H), uses(U, H), precedes(C, U).", "late.dl")
    for handles in 2_000, 100_000:
        once([*ours("record", "handles", late, "-o", "h.trace"), "--", str(handles)])
        _write_for_clingo("h.trace", late)
        query = [
            FORMAN,
            "query",
            "h.trace",
            "N = count : { late(_) }",
            "-r",
            late,
            "--format",
            "json",
        ]
        fast = median([once(query) for _ in range(rounds)])
        peer = median([once(["clingo", "-V0", "late.lp"], (10, 30)) for _ in range(rounds)])
        answers = [fast.report["rows"][0][0], peer.stdout.count("late("), handles // 100]
        work = f"use after close, {2 * handles:,} events"
        row(f"{work}: DuckDB", fast, f"clingo {peer}", fast.seconds / peer.seconds)
        if handles < 10_000:
            slow = once([*query, "--engine", "pydatalog"])
            answers.append(slow.report["rows"][0][0])
            row(f"{work}: pyDatalog", slow, f"clingo {peer}", slow.seconds / peer.seconds)
        must_agree("the late uses", *answers)


def building(source: Path) -> None:
    """Once each, since a long file takes minutes. `cc` never takes an object from a cache."""
    Path("empty.c").write_text("int main(void) { return 0; }")
    once([FORMAN, "cc", "--", "gcc", "empty.c"])
    lines = source.read_bytes().count(b"\n")
    for level in "-O0", "-O1", "-O2":
        plain = ["gcc", level, "-w", "-c", source, "-o", "built.o"]
        sanitized = [*plain, "-fsanitize=address,undefined"]
        us, peer, bare = map(once, ([FORMAN, "cc", "--", *plain], sanitized, plain))
        work = f"{source.name}, {lines:,} lines, {level} (plain {bare.processor_seconds:.2f} s)"
        processor_row(work, us, "ASan+UBSan", peer)


def _write_for_clingo(trace: str, late: str) -> None:
    lines = ["late(U) :- closes(C, H), uses(U, H), C < U.", "#show late/1."]
    with forman_logic.open_trace(trace) as opened:
        for name in "closes", "uses":
            lines += [f"{name}({e},{h})." for e, h in opened.query(f"{name}(E, H)", late).rows]
    Path("late.lp").write_text("\n".join(lines))


PARTS = {
    part.__name__: part for part in (calls, memory, rare, start, paths, large, scaling, engines)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default"
    )
    parser.add_argument("--rounds", type=int, default=3, help="runs to take the median of")
    parser.add_argument(
        "--build", type=Path, metavar="FILE.c", help="time the compiling of this file instead"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"no such part: {', '.join(unknown)}")
    print("| Work | forman-logic | Against | Ratio |\n|---|---|---|---|")
    if arguments.build:
        source = arguments.build.resolve()
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            building(source)
        return
    for name in arguments.parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            PARTS[name](arguments.rounds)


if __name__ == "__main__":
    main()
