"""Properties of generated rules. FORMAN_SEEDS=FIRST:LAST tries others than the usual ones."""

import os
import re
from collections import Counter
from contextlib import suppress
from types import SimpleNamespace

import pytest
from forman_logic.checker.check import check, open_model
from forman_logic.checker.wording import joined
from forman_logic.logic.syntax.parser import parse_goal
from forman_logic.model.plan import Plan
from forman_logic.translator.listing import format_translation
from forman_logic.translator.query_plan import plan_for_goal
from forman_logic.translator.resolve import core, rule_bodies
from support.checking import built, rules_from, traced, uninstrumented
from support.forman_meaning import DivisionByZero, Meaning
from support.forman_rules import HELPERS, PROGRAM, rule_file

SEEDS = range(*map(int, os.environ.get("FORMAN_SEEDS", "0:30").split(":")))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The rules with their resolved bodies, and their analysis of a filtered, whole trace."""
    folder, bodies, resolve = tmp_path_factory.mktemp("generated"), [], rule_bodies.body

    def keeping(node, names):
        body = resolve(node, names)
        bodies.extend([] if node.kind == "use" else [body])
        return body

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rule_bodies, "body", keeping)
        rules = rules_from(folder, rule_file(SEEDS), helpers_dl=HELPERS)
    with built(folder, PROGRAM, rules) as program, traced(folder, program) as trace:
        whole = check(rules, trace)
        yield SimpleNamespace(**locals())


def told(analysis):
    return {
        verdict.name: (
            verdict.holds,
            verdict.messages,
            [finding for finding in analysis.findings if finding.rule == verdict.name],
        )
        for verdict in analysis.rules
    }


def assert_never_opposite(run, partial):
    assert any(verdict.holds is None for verdict in partial.rules)
    for whole, part, rule in [*zip(run.whole.rules, partial.rules, run.rules.rules, strict=True)][
        1:
    ]:
        assert part.holds in (whole.holds, None) or whole.holds is None, rule.text
        assert part.holds is not None or part.notes, rule.text


def test_verdicts_and_messages_are_those_of_nested_loops(run):
    meaning, compared = Meaning(run.trace), Counter()
    for body, verdict, rule in zip(run.bodies, run.whole.rules, run.rules.rules, strict=True):
        if rule.id == "padding" or any(
            isinstance(node, core.Call) for node in core.descendants(body)
        ):
            continue
        findings = [finding for finding in run.whole.findings if finding.rule == rule.id]
        said = [*verdict.messages, *(finding.message for finding in findings)]
        may_divide = re.search(" [/%] ", rule.text)
        if may_divide and (verdict.holds is None or "<unavailable>" in "".join(said)):
            continue
        with suppress(DivisionByZero):
            holds, messages, reported = expected(body, meaning, run.trace)
            assert verdict.holds == holds, rule.text
            assert list(map(rounded, verdict.messages)) == list(map(rounded, messages)), rule.text
            if isinstance(body, core.Reports):
                assert [(rounded(f.message), f.count) for f in findings] == reported, rule.text
            compared[holds] += 1
    assert min(compared[True], compared[False]) >= len(SEEDS) // 8


def test_filtered_and_full_runs_agree(run):
    with built(run.folder, PROGRAM, run.rules, full=True) as program:
        trace = traced(run.folder, program)
    with trace:
        assert told(check(run.rules, trace)) == told(run.whole)
        assert trace.events > run.trace.events


@pytest.mark.parametrize("first", SEEDS[::10])
def test_rules_need_no_events_that_other_rules_asked_for(run, first, tmp_path):
    rules = rules_from(tmp_path, rule_file([first]), helpers_dl=HELPERS)
    with built(run.folder, PROGRAM, rules) as program, traced(tmp_path, program) as trace:
        assert told(check(rules, trace)).items() <= told(run.whole).items()


@pytest.mark.parametrize("first", SEEDS[5::10])
def test_a_plan_read_from_the_clauses_is_enough(run, first, tmp_path):
    """The translation serves as a hand-written Datalog file, once its stated plan is gone."""
    verdicts = {verdict.name: verdict.holds for verdict in run.whole.rules}
    name = next(s.rule.id for s in run.rules.sections[first - SEEDS[0] + 2 :] if not s.steps)
    text = format_translation(rules_from(tmp_path, rule_file([int(name[1:])]), helpers_dl=HELPERS))
    clauses = rules_from(tmp_path, re.sub(r"(?m)^\.(record|probe).*", "", text), "plain.dl")
    goals = [parse_goal(f"{name}.{verdict}()", "goal") for verdict in ("holds", "fails")]
    plan = Plan(tuple(s for goal in goals for s in plan_for_goal(goal, clauses).selections))
    with (
        built(run.folder, PROGRAM, SimpleNamespace(plan=plan, bundle="")) as program,
        traced(tmp_path, program) as trace,
        open_model(clauses, trace) as model,
    ):
        found = [bool(model.query(goal).rows) for goal in goals]
    assert found == [verdicts[name] is True, verdicts[name] is False]


@pytest.mark.parametrize("arguments", [(), ("faults",)])
def test_both_engines_agree(run, arguments, tmp_path):
    rules = rules_from(tmp_path, rule_file(SEEDS[len(arguments) :: 3]), helpers_dl=HELPERS)
    with traced(tmp_path, run.program, arguments=arguments) as trace:
        assert told(check(rules, trace, "pydatalog")) == told(check(rules, trace, "duckdb"))


def test_unavailable_values_never_turn_a_verdict(run):
    with traced(run.folder, run.program, arguments=("faults",)) as trace:
        assert_never_opposite(run, check(run.rules, trace))


@pytest.mark.parametrize("fraction", [0.3, 0.75])
def test_a_cut_never_turns_a_verdict(run, fraction):
    with traced(run.folder, run.program, arguments=("99999",), max_trace=200_000) as padded:
        room = padded.events
    padding = str(room - int(fraction * run.trace.events))
    with traced(run.folder, run.program, arguments=(padding,), max_trace=200_000) as trace:
        assert not trace.complete
        assert_never_opposite(run, check(run.rules, trace))


def test_an_uninstrumented_function_never_turns_a_verdict(run, tmp_path):
    source = uninstrumented(PROGRAM)
    with built(tmp_path, source, run.rules) as program, traced(tmp_path, program) as trace:
        assert "put is not instrumented" in str(trace.warnings)
        assert_never_opposite(run, check(run.rules, trace))


def expected(body, meaning, trace):
    if isinstance(body, core.Show):
        rows = meaning.rows(body.binders, {})
        return True, [said(say, meaning, row) for row in rows for say in body.says], []
    if isinstance(body, core.Assertion):
        holds, bound = meaning.holds(body.formula, {}), {}
        for binder in core.quantifiers(body.formula):
            bound.update(*meaning.matches(binder, {})[:1])
        return (
            holds,
            [said(say, meaning, bound) for say in (body.says if holds else body.onfail)],
            [],
        )
    [report] = body.parts
    rows = {}
    for row in meaning.rows(report.binders, {}):
        rows.setdefault(meaning.value(report.at, row), row)
    sites = {}
    for event in sorted(rows):
        sites.setdefault(trace.site_of([event])[0], []).append(rows[event])
    return (
        not rows,
        [],
        [(rounded(said(report.say, meaning, r[0])), len(r)) for r in sites.values()],
    )


def said(say, meaning, bound):
    def text(value):
        return (
            "<none>"
            if value is None
            else str(value).upper()
            if isinstance(value, bool)
            else str(value)
        )

    def item(part):
        is_list = isinstance(part, core.Collection)
        if not bound.keys() >= set(core.free_variables(part)):
            return "<none>"
        if not is_list:
            return text(meaning.value(part, bound))
        texts = list(map(text, meaning.elements(part, bound)))
        if part.shape == "bag":
            return ", ".join(f"{each}: {count}" for each, count in Counter(texts).items())
        return joined(texts)

    return joined(map(item, say))


def rounded(message):
    return re.sub(r"-?\d+\.\d+", lambda number: f"{float(number[0]) + 0:.6g}", message)
