"""std/patterns, lifecycle and the order of the run, against plain Python over the program's log.

Each oracle takes the names of the calls on one object, and yields the positions that violate its
rule. The scopes and patterns are those of Dwyer, Avrunin and Corbett, on a finite run.
"""

import re
from collections import Counter
from contextlib import ExitStack

import pytest
from forman_logic.checker.check import Checker
from support.checking import built, by_name, rules_from, traced
from support.scripted import OBJECTS, PROGRAM, calls_in, script

# Scopes, as the position that opens each, its first position, and the one after its last.


def globally(word):
    return [(None, 0, len(word))]


def before(word):
    return [(word.index("r"), 0, word.index("r"))] if "r" in word else []


def after(word):
    return [(word.index("q"), word.index("q") + 1, len(word))] if "q" in word else []


def until(word):
    return [(at, at + 1, (word + "r").index("r", at)) for at, x in enumerate(word) if x == "q"]


def between(word):
    return [scope for scope in until(word) if scope[2] < len(word)]


def each_p(scopes, is_wrong):
    """`is_wrong` gets what the scope holds before and after a `p`."""
    return lambda word: {
        at
        for _, low, high in scopes(word)
        for at in range(low, high)
        if word[at] == "p" and is_wrong(word[low:at], word[at + 1 : high])
    }


def absence(scopes):
    return each_p(scopes, lambda *_: True)


def precedence(scopes):
    return each_p(scopes, lambda earlier, _: "s" not in earlier)


def response(scopes):
    return each_p(scopes, lambda _, later: "s" not in later)


def existence(scopes):
    return lambda word: {at for at, low, high in scopes(word) if "p" not in word[low:high]}


def at_each(expression):
    return lambda word: {found.start(1) for found in re.finditer(f"(?={expression})", word)}


def any_of(*oracles):
    return lambda word: {at for oracle in oracles for at in oracle(word)}


LEAKED = at_each("(q)[^r]*(q|$)")


def stale(word):
    return {at for at, x in enumerate(word) if x in "pr" and re.search("q[^q]*r[^q]*$", word[:at])}


#: Each rule, its oracle, and the calls that belong to every object.
REPORTS = {
    "absence(p)": (absence(globally), ""),
    "absence_before(p, r)": (absence(before), ""),
    "absence_after(p, q)": (absence(after), ""),
    "absence_after(p, q, 1, 0)": (absence(after), "q"),
    "absence_between(p, q, r)": (absence(between), ""),
    "absence_until(p, q, r, 1, RESULT)": (absence(until), ""),
    "absence_until(p, q, r, VALUE(int)(BEFORE _ $1), 1, 0)": (absence(until), "r"),
    "existence_before(p, r)": (existence(before), ""),
    "existence_after(p, q)": (existence(after), ""),
    "existence_between(p, q, r)": (existence(between), ""),
    "precedence(s, p)": (precedence(globally), ""),
    "precedence_before(s, p, r)": (precedence(before), ""),
    "precedence_after(s, p, q)": (precedence(after), ""),
    "precedence_between(s, p, q, r)": (precedence(between), ""),
    "response(p, s)": (response(globally), ""),
    "response(p, s, 0, 0)": (response(globally), "s"),
    "response_before(p, s, r)": (response(before), ""),
    "response_after(p, s, q)": (response(after), ""),
    "response_between(p, s, q, r)": (response(between), ""),
    "response_within(p, s, 1, t)": (
        each_p(globally, lambda _, later: not re.match("[^st]*t?[^st]*s", later)),
        "t",
    ),
    "paired(q, r)": (
        lambda word: (
            LEAKED(word)
            | {at for at, x in enumerate(word) if x == "r" and not re.search("q[^r]*$", word[:at])}
        ),
        "",
    ),
    "lifecycle(q, r, p)": (any_of(LEAKED, stale), ""),
    "precondition(p, EXISTS S: func_call IS s & ARG(S, 1) == ARG(_, 1) FROM earlier(_))": (
        precedence(globally),
        "",
    ),
    "postcondition(p, EXISTS S: func_call IS s & ARG(S, 1) == RESULT(_) FROM later(_))": (
        response(globally),
        "",
    ),
}


def names_of(calls, wanted, object=None):
    return "".join(x.name for x in calls if x.name in wanted and object in (None, x.object))


#: Rules that have only a verdict.
VERDICTS = {
    "USE existence(t)": lambda calls: bool(names_of(calls, "t")),
    "USE protocol('(q p* r?)+', q, p | r)": lambda calls: all(
        re.fullmatch("(qp*r?)*", names_of(calls, "qpr", object)) for object in OBJECTS
    ),
    "[EACH func_call IS (p | s)] SATISFIES (func_call IS s ANY*)?": lambda calls: (
        not names_of(calls, "ps").startswith("p")
    ),
    "LAST [EACH func_call IS (q | r)] IS r": lambda calls: names_of(calls, "qr").endswith("r"),
    "EXISTS P: func_call IS p  NOT EXISTS func_call IS t FROM later(P)": lambda calls: names_of(
        calls, "pt"
    ).endswith("p"),
}
RULES = "\n".join(
    [
        "IMPORT std/patterns; IMPORT std/resources/lifecycle;",
        *(f"RULE report{at}: USE {use};" for at, use in enumerate(REPORTS)),
        *(f"RULE verdict{at}: {text};" for at, text in enumerate(VERDICTS)),
        "RULE listed: TRUE SAY([EACH C: func_call IS (p | s | q | r | t) APPLY LINE(C)]);",
    ]
)


def violations(calls, oracle, shared):
    """How many there are on each line."""
    found = Counter()
    for object in OBJECTS:
        own = [call for call in calls if call.object == object or call.name in shared]
        found.update(own[at].line for at in oracle(names_of(own, "psqrt")))
    return found


def truth(calls):
    holds = {f"verdict{at}": oracle(calls) for at, oracle in enumerate(VERDICTS.values())}
    for at, (oracle, shared) in enumerate(REPORTS.values()):
        holds[f"report{at}"] = not violations(calls, oracle, shared)
    return holds | {"listed": True}


def assert_agrees(analysis, calls):
    assert not analysis.warnings
    for at, (use, (oracle, shared)) in enumerate(REPORTS.items()):
        found = Counter()
        for finding in (each for each in analysis.findings if each.rule == f"report{at}"):
            found[finding.location.line] += finding.count
        assert found == violations(calls, oracle, shared), (use, calls)
    assert {rule.name: rule.holds for rule in analysis.rules} == truth(calls), calls
    assert by_name(analysis)["listed"].messages == (" ".join(str(x.line) for x in calls),)


@pytest.fixture(scope="module")
def play(tmp_path_factory):
    """Gives the analysis and the logged calls of each script. Several are checked as a batch."""
    folder = tmp_path_factory.mktemp("scripted")
    rules = rules_from(folder, RULES)
    with built(folder, PROGRAM, rules) as program:

        def played(scripts, engine="duckdb"):
            traces, logs = [], []
            with ExitStack() as stack:
                for text in scripts:
                    (folder / "script").write_text(text)
                    cut = {"max_trace": 6000} if text in CUT else {}
                    run = traced(folder, program, stdin=folder / "script", timeout=60, **cut)
                    traces.append(stack.enter_context(run))
                    logs.append(calls_in((folder / "output").read_text()))
                checker = Checker(rules, engine)
                results = (
                    checker.check_together(traces) if traces[1:] else map(checker.check, traces)
                )
                return [(each.analysis, log) for each, log in zip(results, logs, strict=True)]

        yield played


WHOLE = [script(seed, 1 + seed % 9, 1 + seed % 3, objects=1 + seed % 2) for seed in range(18)]
WHOLE += [script(seed, 50, 1 + seed % 3) for seed in range(6)]
CUT = [script(seed, 400, 1 + seed % 3) for seed in range(5)]
KILLED = [script(seed, 2 + seed % 5, 1 + seed % 3, 1, killed=True) for seed in range(8)]


@pytest.fixture(scope="module")
def batch(play):
    scripts = [*WHOLE, *CUT, *KILLED]
    return dict(zip(scripts, play(scripts), strict=True))


def test_many_runs_in_one_batch(batch):
    results = [batch[text] for text in WHOLE]
    for analysis, calls in results:
        assert_agrees(analysis, calls)
    seen = {(name, holds) for _, calls in results for name, holds in truth(calls).items()}
    assert len(seen) == 2 * len(truth([])) - 1, "each rule should both hold and fail"


@pytest.mark.parametrize(("engine", "length", "objects"), [("duckdb", 70, 6), ("pydatalog", 14, 2)])
def test_one_run_on_each_engine(play, engine, length, objects):
    [(analysis, calls)] = play([script(100, length, 3, objects)], engine)
    assert_agrees(analysis, calls)


def test_a_cut_trace_gives_the_verdict_of_the_whole_run_or_none(batch):
    results = [batch[text] for text in CUT]
    for analysis, calls in results:
        assert not analysis.complete
        expected = truth(calls)
        assert [x.name for x in analysis.rules if x.holds not in (None, expected[x.name])] == []
        for finding in (each for each in analysis.findings if each.rule.startswith("report")):
            oracle, shared = list(REPORTS.values())[int(finding.rule.removeprefix("report"))]
            assert finding.count <= violations(calls, oracle, shared)[finding.location.line]
    assert any(analysis.findings for analysis, _ in results)


def test_a_killed_program_is_not_blamed_for_what_it_had_yet_to_do(batch):
    undecided = set()
    for analysis, calls in map(batch.get, KILLED):
        assert analysis.program.signal
        verdicts, expected = by_name(analysis), truth(calls)
        assert [name for name, x in verdicts.items() if x.holds not in (None, expected[name])] == []
        undecided |= {
            use for at, use in enumerate(REPORTS) if verdicts[f"report{at}"].holds is None
        }
    assert {use.partition("(")[0] for use in undecided} == {
        *("existence_after", "response", "response_after", "response_within", "paired", "lifecycle")
    }
