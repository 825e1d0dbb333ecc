import itertools
import re
import subprocess

import forman_logic
import networkx
import pytest
from forman_logic import FormanError
from pyDatalog import pyDatalog
from support.commands import EXAMPLES, ROOT

SOURCE = """\
static int f(int n) { return n; }
static int g(int a, int b) { return a + b; }
int main(void)
{
    f(1);
    g(f(2), (f(3), f(4)));
    int x = f(5) + (f(6) && f(7));
    return f(x);
}
"""
CALLS_OF_F = "TRUE SAY(CARD [F: func_call IS f & ARG(F, 1) > 0]);"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    (folder / "a.c").write_text(SOURCE)
    (folder / "f.forman").write_text(CALLS_OF_F)
    return folder


@pytest.fixture(scope="module")
def full(folder):
    with forman_logic.record(folder / "a.c", full=True) as trace:
        yield trace


@pytest.fixture(scope="module")
def filtered(folder):
    with forman_logic.record([folder / "a.c"], [folder / "f.forman"]) as trace:
        yield trace


def test_the_public_names_exist_and_are_documented():
    page = (ROOT / "docs" / "api.md").read_text()
    members = [name for name in dir(forman_logic.Trace) if not name.startswith("_")]
    for name in forman_logic.__all__:
        assert getattr(forman_logic, name).__name__ == name
    assert [n for n in forman_logic.__all__ + members if not re.search(rf"`{n}\b", page)] == []
    assert not hasattr(forman_logic, "load_rules")


def test_a_stored_trace_remembers_its_rules(filtered, tmp_path):
    filtered.save(tmp_path / "run")
    analysis = forman_logic.analyze(tmp_path / "run")
    assert analysis.rules[0].messages == ("8",)
    assert (analysis.program.exit_code, analysis.exit_status) == (6, 0)


def test_a_trace_without_rules_is_not_said_to_hold(full, folder):
    with pytest.raises(FormanError, match="made without rules"):
        full.analyze()
    assert full.analyze(folder / "f.forman", engine="pydatalog").rules[0].messages == ("8",)


@pytest.mark.parametrize("engine", ["duckdb", "pydatalog"])
def test_a_proof_ends_in_events_with_their_source(full, engine):
    clauses = 'big(N) :- source_text(C, "f"), arg(C, 1, N), N > 5, !line(C, 8).'
    answer = full.query("big(N)", clauses=clauses, why=True, limit=1, engine=engine)
    assert (answer.columns, answer.rows, answer.more) == (("N",), ((6,),), True)
    [[proof]] = answer.proofs
    assert (proof.fact, proof.clause) == ("big(6)", clauses)
    [call] = proof.premises[0].events
    assert call.location.source_line == SOURCE.splitlines()[6]
    assert proof.premises[-1].fact == f"!line({call.id}, 8)"


def test_what_was_not_recorded_is_an_error(filtered):
    with pytest.raises(FormanError, match="did not record"):
        filtered.query('source_text(C, "g")')
    with pytest.raises(FormanError, match="did not record"):
        filtered.to_pydatalog(["result"])


def test_events_by_number(full):
    events = list(full.walk())
    assert len(events) == full.events
    assert events[0].type == "execute_program"
    [addition] = [event for event in events if event.source_text == "a + b"]
    assert full.event(addition.id) == addition
    assert [(call.function, call.line) for call in full.stack(addition.id)] == [("main", 6)]
    for number in (addition.end_time, -1, 10**6, 10**30):
        with pytest.raises(FormanError, match="no event"):
            full.event(number)


def test_the_graph_orders_calls_as_c_does(filtered):
    graph = filtered.to_networkx()
    calls = filtered.query('type(C, "func_call"), tokens(C, "f"), arg(C, 1, N), N > 0').rows
    name = dict(calls) | {calls[-1][0]: "last"}
    steps = {(name[a], name[b]) for a, b, kind in graph.edges(data="relation") if kind != "holds"}
    assert steps == {
        *((1, 2), (1, 3), (3, 4)),
        *itertools.product((2, 4), (5, 6)),
        *((6, 7), (5, "last"), (7, "last")),
    }


def test_the_graph_holds_what_inside_says(full):
    graph = full.to_networkx()
    tree = networkx.DiGraph(
        (a, b) for a, b, kind in graph.edges(data="relation") if kind == "holds"
    )
    assert set(networkx.transitive_closure_dag(tree).reverse().edges) == set(
        full.query("inside(A, B)").rows
    )


def test_facts_reach_pydatalog(full):
    pyDatalog.clear()
    full.to_pydatalog()
    pyDatalog.load("sum_of(V) <= source_text(E, 'g') & result(E, V)")
    assert pyDatalog.ask("sum_of(V)").answers == [(6,)]
    pyDatalog.clear()


def test_a_closed_trace_says_so(full, tmp_path):
    full.save(tmp_path / "run.trace")
    with forman_logic.open_trace(tmp_path / "run.trace") as trace:
        pass
    with pytest.raises(FormanError, match="closed"):
        trace.query("event(0)")


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"timeuot": 1}, TypeError),
        ({"arguments": "a b"}, TypeError),
        ({"timeout": float("nan")}, FormanError),
        ({"max_trace": 0}, FormanError),
        ({"engine": "prolog"}, FormanError),
    ],
)
def test_bad_options_are_refused_before_the_run(options, error, capfd):
    with pytest.raises(error):
        forman_logic.analyze(EXAMPLES / "history" / "clock.c", EXAMPLES / "history", **options)
    assert capfd.readouterr().out == ""


def test_a_plain_executable_is_refused(folder):
    subprocess.run(["cc", "a.c", "-o", "plain"], cwd=folder, check=True)
    with pytest.raises(FormanError, match="build it with `forman-logic cc`"):
        forman_logic.analyze(folder / "plain", folder / "f.forman")


def test_a_count_is_proved_by_the_events_that_it_counted(full):
    goal = 'N = count : { type(C, "func_call"), source_text(C, "f") }'
    [[counted]] = full.query(goal, why=True).proofs
    lines = [row.premises[0].events[0].location.line for row in counted.premises]
    assert (counted.rows, sorted(lines)) == (8, [5, 6, 6, 6, 7, 7, 7, 8])
