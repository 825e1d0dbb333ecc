"""Imports, rule ids, bundles, and a translation loaded again."""

import shutil

import pytest
from forman_logic.logic.syntax.parser import parse_goal
from forman_logic.text.errors import FormanError
from forman_logic.translator.listing import format_translation
from forman_logic.translator.loading import load_bundle, load_rules, with_clauses
from forman_logic.translator.modules import finders
from forman_logic.translator.query_plan import plan_for_goal
from support.checking import rules_from
from support.forman_rules import HELPERS, rule_file

LEAK = "RULE leak 'Lost' SEVERITY warning CWE 401: TRUE;"


def ids(rules):
    return [rule.id for rule in rules.rules]


def asked(plan):
    return [
        (each.where, each.attributes, [(probe.key, probe.guard) for probe in each.probes])
        for each in plan.selections
    ]


@pytest.fixture
def library(tmp_path, monkeypatch):
    files = {
        "std/memory/leak.forman": LEAK + " RULE more: TRUE;",
        "std/memory/double-free.dl": 'finding("double-free", E, "m") :- source_text(E, "free").',
        "std/arith/zero.forman": "FOREACH func_call IS nowhere TRUE;",
        "std/bugs.forman": "IMPORT std/memory; IMPORT std/arith;",
    }
    for name, text in files.items():
        (tmp_path / "library" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "library" / name).write_text(text)
    monkeypatch.setattr(finders, "LIBRARY", tmp_path / "library")


def test_library_rules_are_named_by_their_files_and_run_once(library):
    rules = load_rules(["std/memory/leak", "std/bugs", "std/memory"])
    assert ids(rules) == [
        "std/memory/leak",
        "std/memory/leak/more",
        "std/memory/double-free",
        "std/arith/zero",
    ]
    leak = rules.rules[0]
    assert (leak.description, leak.severity, leak.cwe) == ("Lost", "warning", 401)
    assert leak.text == LEAK
    assert rules.expectations == ()


def test_rules_stand_in_source_order_under_distinct_names(tmp_path):
    rules = rules_from(
        tmp_path,
        "RULE same: TRUE;\nIMPORT 'sub/other.forman';\nTRUE; TRUE;",
        sub__other_forman="RULE same: TRUE;",
    )
    assert ids(rules) == ["same", "other/same", "rules.forman:3", "rules.forman:3:7"]


def test_a_use_takes_what_it_does_not_say_from_the_rule(tmp_path):
    text = "RULE g(n) 'General' CWE 1: n > 0; USE g(1); RULE own 'Own' SEVERITY note: USE g(2);"
    rules = rules_from(tmp_path, text)
    described = [(rule.description, rule.severity, rule.cwe) for rule in rules.rules]
    assert described == [("General", "error", 1), ("Own", "note", 1)]


def test_namespaces_keep_equal_names_apart(tmp_path):
    files = {"a_forman": "PATTERN p = func_call IS f;", "b_forman": "PATTERN p = func_call IS g;"}
    rules = rules_from(tmp_path, "IMPORT a; IMPORT b AS c; EXISTS a.p; EXISTS c.p;", **files)
    assert [s.where.parts[1].parts[0].right for s in rules.plan.selections] == ["f", "g"]
    with pytest.raises(FormanError, match=r"a\.p or b\.p"):
        rules_from(tmp_path, "IMPORT a; IMPORT b; EXISTS p;")


def test_datalog_files_do_not_add_to_each_others_relations(tmp_path):
    rules = rules_from(
        tmp_path, '.import "a"\nn(1).\nm(X) :- n(X), a.n(X).', "top.dl", a_dl="n(2)."
    )
    assert [clause.head.relation for clause in rules.program.clauses] == ["a.n", "n", "m"]


def test_a_circle_of_imports_is_named(tmp_path):
    with pytest.raises(
        FormanError, match=r"circle: \S*a\.forman -> \S*b\.dl -> \S*a\.forman"
    ) as caught:
        rules_from(tmp_path, "IMPORT a;", a_forman="IMPORT b;", b_dl='\n.import "a"')
    assert caught.value.place.line == 2


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(FormanError, match="holds no"):
        load_rules([str(tmp_path)])


def test_a_within_without_end_before_another_covers_one_rule(tmp_path):
    rules = rules_from(
        tmp_path, "WITHIN f EXISTS ANY; EXISTS ANY; WITHIN g EXISTS ANY; EXISTS ANY;"
    )
    assert ["function" in str(s.where) for s in rules.plan.selections] == [True, False, True, True]
    assert len(rules.warnings) == 1


def test_a_bundle_needs_no_files(tmp_path, library):
    rules = rules_from(tmp_path, "IMPORT std/bugs;" + rule_file(range(5)), helpers_dl=HELPERS)
    shutil.rmtree(tmp_path)
    again = load_bundle(rules.bundle)
    assert (ids(again), again.program) == (ids(rules), rules.program)
    assert asked(again.plan) == asked(rules.plan)


@pytest.mark.parametrize("text", ["{", "[]", '{"format": 1, "files": [], "names": [[7, "a", []]]}'])
def test_a_damaged_bundle_is_refused(text):
    with pytest.raises(FormanError, match="damaged"):
        load_bundle(text)


def test_a_translation_loads_again_with_the_same_program_and_plan(tmp_path):
    rules = rules_from(tmp_path, rule_file(range(12)), helpers_dl=HELPERS)
    again = rules_from(tmp_path, format_translation(rules), "translated.dl")
    assert str(again.steps) == str(rules.steps)
    assert format_translation(again).count(":-") == format_translation(rules).count(":-")
    for rule in range(0, 12, 3):
        goal = parse_goal(f"r{rule}.fails()", "goal")
        assert asked(plan_for_goal(goal, again)) == asked(plan_for_goal(goal, rules))


def test_a_goal_needs_only_what_it_asks_for(tmp_path):
    rules = rules_from(tmp_path, "RULE a: EXISTS func_call IS f; RULE b: EXISTS func_call IS g;")
    rules = with_clauses(rules, "early() :- b.holds().", "prompt")
    assert asked(plan_for_goal(parse_goal("early()", "goal"), rules)) == asked(rules.plan)[1:]
    with pytest.raises(FormanError, match="did you mean 'early'"):
        plan_for_goal(parse_goal("erly()", "goal"), rules)
