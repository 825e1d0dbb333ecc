import json
import re
from collections import Counter

import duckdb
import forman_logic
import pytest
from forman_logic.cli import main
from forman_logic.logic.engine import evaluate
from forman_logic.logic.facts import Facts
from forman_logic.logic.syntax.parser import parse_program
from forman_logic.logic.syntax.tree import Program
from forman_logic.model.relations import RELATIONS
from forman_logic.report.exports import call_file, flamegraph, viewer_limits
from forman_logic.store.archive import open_trace

# Read off calls.c: a call in an argument belongs to the caller.
PATHS = Counter(
    {
        "main": 1,
        "main;leaf": 3,
        "main;twice": 2,
        "main;twice;leaf": 4,
        "main;qsort": 1,
        "main;qsort;order": 1,
        "main;qsort;order;leaf": 1,
        "main;nap": 1,
        "main;nap;nanosleep": 1,
        "main;pthread_create": 1,
        "main;pthread_join": 1,
        "main;half": 1,
        "worker": 1,
        "worker;twice": 1,
        "worker;twice;leaf": 2,
    }
)


@pytest.fixture
def export(calls, tmp_path, capfd):
    def run(trace, to, *options, status=0):
        words = ["export", calls / trace, "--to", to, "-o", tmp_path / to, *options]
        assert main.run(list(map(str, words))) == status
        return capfd.readouterr().err if status else tmp_path / to

    return run


def slices(path):
    return [event for event in json.loads(path.read_text())["traceEvents"] if event["ph"] == "X"]


def paths_by_time(path):
    """Nests slices by their times alone, as a viewer does."""
    paths, stacks = Counter(), {}
    for event in slices(path):
        start, stop = round(event["ts"] * 1000), round((event["ts"] + event["dur"]) * 1000)
        stack = stacks.setdefault(event["tid"], [])
        while stack and stack[-1][1] <= start:
            stack.pop()
        assert not stack or stop <= stack[-1][1]
        stack.append((event["name"], stop))
        paths[";".join(name for name, _ in stack)] += 1
    return paths


def folded(path):
    stacks = Counter()
    for line in path.read_text().splitlines():
        stacks[line.rpartition(" ")[0]] += int(line.split()[-1])
    return stacks


@pytest.mark.parametrize("trace", ["full.trace", "steps.trace"])
def test_slices_nest_as_the_calls_did(export, trace):
    assert paths_by_time(export(trace, "perfetto")) == PATHS


def test_slices_last_as_long_as_recorded_and_else_their_steps(export, calls):
    for name, relation in (
        ("full", "duration(E, N)"),
        ("steps", "end_time(E, T), N = (T - E) * 1000"),
    ):
        with forman_logic.open_trace(calls / f"{name}.trace") as trace:
            goal = f'type(E, "func_call"), source_text(E, "nap"), {relation}'
            [(event, *_, nanoseconds)] = trace.query(goal).rows
        [nap] = [
            each for each in slices(export(f"{name}.trace", "perfetto")) if each["name"] == "nap"
        ]
        assert (nap["args"]["event"], round(nap["dur"] * 1000)) == (event, nanoseconds)


def test_a_thread_starts_after_its_creation_began(export):
    start = {each["name"]: each["ts"] for each in slices(export("full.trace", "perfetto"))}
    assert start["pthread_create"] <= start["worker"] <= start["half"]


def test_folded_stacks_have_each_paths_own_time(export):
    stacks = folded(export("full.trace", "flamegraph"))
    assert {path.partition(";")[2] for path in stacks} == set(PATHS)
    assert stacks["main thread;main;nap;nanosleep"] >= 30_000_000
    [whole] = [each for each in slices(export("full.trace", "perfetto")) if each["name"] == "main"]
    in_main = sum(time for path, time in stacks.items() if path.startswith("main thread"))
    assert in_main == whole["args"]["ns"]


def test_bounds_by_depth_and_function(export):
    shallow = Counter({path: count for path, count in PATHS.items() if path.count(";") < 2})
    assert paths_by_time(export("full.trace", "perfetto", "--depth", 2)) == shallow
    chosen = export("full.trace", "perfetto", "--function", "twice", "--function", "order")
    assert paths_by_time(chosen) == {"twice": 3, "twice;leaf": 6, "order": 1, "order;leaf": 1}
    below = folded(export("full.trace", "flamegraph", "--function", "nap"))
    cut = folded(export("full.trace", "flamegraph", "--function", "nap", "--depth", 1))
    assert (set(below), cut) == ({"nap", "nap;nanosleep"}, {"nap": sum(below.values())})


def test_a_range_of_steps_cuts_the_calls_around_it(export):
    [order] = [
        each for each in slices(export("steps.trace", "perfetto")) if each["name"] == "order"
    ]
    steps = f"{order['ts']:.0f}:{order['ts'] + order['dur']:.0f}"
    stacks = folded(export("steps.trace", "flamegraph", "--time", steps))
    assert stacks == {"main;qsort;order": 2, "main;qsort;order;leaf": 1}


@pytest.mark.parametrize(
    ("trace", "steps", "bounds"),
    [
        ("steps.trace", 3, ""),
        ("full.trace", 41, ""),
        ("full.trace", 67, "--function twice --time 30:"),
    ],
)
def test_an_export_is_the_same_however_it_is_divided(export, monkeypatch, trace, steps, bounds):
    def both():
        events = slices(export(trace, "perfetto", *bounds.split()))
        stacks = folded(export(trace, "flamegraph", *bounds.split()))
        return sorted(events, key=lambda each: each["tid"]), stacks

    whole = both()
    monkeypatch.setattr(call_file, "STEPS_AT_A_TIME", steps)
    monkeypatch.setattr(flamegraph, "MOST_PATHS", 2)
    assert both() == whole


def test_an_export_too_large_for_its_viewer_says_what_would_fit(export, monkeypatch, capfd):
    monkeypatch.setattr(call_file, "STEPS_AT_A_TIME", 8)
    monkeypatch.setattr(viewer_limits, "MOST_PERFETTO_CALLS", 15)
    monkeypatch.setattr(viewer_limits, "MOST_FOLDED_BYTES", 100)
    assert len(slices(export("steps.trace", "perfetto"))) == PATHS.total()
    ways = re.findall(r"(--\w+) (\S+) \((\d+) calls\)", capfd.readouterr().err)
    assert [option for option, _, _ in ways] == ["--depth", "--time"]
    for *words, promised in ways:
        assert len(slices(export("steps.trace", "perfetto", *words))) == int(promised) <= 15
    export("steps.trace", "flamegraph", "--depth", 1)
    assert "warning" not in capfd.readouterr().err
    export("steps.trace", "flamegraph")
    assert "narrow the export with --depth" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("perfetto --function twise", "did you mean `twice`"),
        ("perfetto --time 900:", "no call is within these bounds"),
        ("perfetto --time 9:3", "not a range of steps"),
        ("facts --depth 1", "cannot apply to facts"),
    ],
)
def test_bad_bounds_write_nothing(export, tmp_path, words, message):
    assert message in export("steps.trace", *words.split(), status=2)
    assert list(tmp_path.iterdir()) == []


def test_a_crash_deep_in_a_recursion(tmp_path, capfd):
    source, stored = tmp_path / "deep.c", tmp_path / "deep.trace"
    source.write_text(
        "#include <stdlib.h>\n#include <unistd.h>\n"
        "void down(int n) { if (n == 1500) usleep(50000); if (n) down(n - 1); else abort(); }\n"
        "int main(void) { down(2000); }"
    )
    with forman_logic.record(source, full=True) as trace:
        trace.save(stored)
    assert main.run(["export", str(stored), "--to", "perfetto", "-o", "-"]) == 0
    events = json.loads(capfd.readouterr().out)["traceEvents"]
    [whole] = [each for each in events if each["name"] == "main"]
    assert round(whole["dur"] * 1000) == whole["args"]["ns"]
    assert main.run(["export", str(stored), "--to", "flamegraph", "-o", "-"]) == 0
    printed = capfd.readouterr()
    assert "stacks are cut at 1000 levels" in printed.err
    assert max(line.count(";") for line in printed.out.splitlines()) < 1000


def read_as_souffle_does(folder):
    """Each input relation's rows, held against its declared types."""
    program = (folder / "trace.dl").read_text()
    ranges = {"number": range(-(2**63), 2**63), "unsigned": range(2**64)}

    def cell(text, kind):
        assert kind not in ranges or int(text) in ranges[kind]
        return {"symbol": str, "float": float}.get(kind, int)(text)

    return {
        name: [
            tuple(map(cell, *zip(*zip(line.split("\t"), kinds, strict=True), strict=True)))
            for line in (folder / f"{name}.facts").read_text().split("\n")[:-1]
        ]
        for name, columns in re.findall(r"^\.decl (\w+)\((.*)\)\n\.input \1$", program, re.M)
        for kinds in [re.findall(r": (\w+)", columns)]
    }


def test_facts_fit_their_declarations_and_keep_their_values(export):
    facts = read_as_souffle_does(export("full.trace", "facts"))
    assert [value for _, _, value in facts["arg_unsigned"]] == [2**64 - 1]
    assert 2.0**63 in [value for _, value in facts["result_float"]]
    assert "return \"tab\\\\there\"[0] !=\\n        't';" in [
        text for _, text in facts["source_text"]
    ]
    assert len(facts["type"]) == len(facts["event"]) > 100


def test_each_file_has_the_rows_that_a_query_gives(export, calls):
    facts = read_as_souffle_does(export("full.trace", "facts"))
    compared = set(facts) & set(RELATIONS)
    assert {"event", "parent", "thread", "tokens", "site_of", "line", "result"} <= compared

    def plain(cell):
        return cell.encode().decode("unicode_escape") if isinstance(cell, str) else cell

    with open_trace(calls / "full.trace") as trace, evaluate(Program(), trace.facts()) as model:
        for name in compared:
            parts = [facts.get(name + suffix, []) for suffix in ("", "_float", "_unsigned")]
            rows = [tuple(map(plain, row)) for part in parts for row in part]
            assert sorted(rows) == sorted(model.rows(name)), name


def test_the_rules_for_order_give_the_traces_own_pairs(export, calls):
    folder = export("full.trace", "facts")
    facts = read_as_souffle_does(folder)
    clauses = re.sub(r"^\.\w+ .*$", "", (folder / "trace.dl").read_text(), flags=re.M)
    inputs = {name: ("int",) * len(facts[name][0]) for name in ("span", "clock")}
    with (
        evaluate(parse_program(clauses, ""), Facts(duckdb.connect(), {}), inputs=inputs) as model,
        forman_logic.open_trace(calls / "full.trace") as trace,
    ):
        for name in inputs:
            model.provide(name, list(map(list, zip(*facts[name], strict=True))))
        for name in ("inside", "precedes"):
            assert tuple(model.rows(name)) == trace.query(f"{name}(A, B)").rows


def test_facts_replace_an_earlier_export_and_nothing_else(export):
    folder = export("full.trace", "facts")
    (folder / "mine.dl").write_text("mine")
    export("steps.trace", "facts")
    assert "address" not in read_as_souffle_does(folder)
    assert not (folder / "address.facts").exists()
    assert "only where the rules needed it" in (folder / "trace.dl").read_text()
    (folder / "mine.dl").replace(folder / "trace.dl")
    assert "an export did not make this" in export("steps.trace", "facts", status=2)
    assert (folder / "trace.dl").read_text() == "mine"
