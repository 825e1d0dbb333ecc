"""Verdicts and messages on a program whose run can be worked out by hand."""

import re

import pytest
from forman_logic.checker.check import check
from support.checking import built, by_name, line_of, rules_from, traced

PROGRAM = r"""
#include <stdio.h>
enum { LIMIT = 7 };
struct node { int weight; } *head;
int total;
const char *label = "two\nlines";
int value(int n) { return n + 1; }
void end(void) {}
int max(int a, int b) { return a > b ? a : b; }
double half(int n) { return n / 2.0; }
int fact(int n) {
    if (n < 2) return 1;
    return n * fact(n - 1); /* recursive */
}
void add(int n) {
    total += n; /* add */
Added:
    return;
}
int main(void) {
    int steps[] = {3, 5, -2, 5};
    for (int i = 0; i < 4; i++)
        add(steps[i]); /* step */
    fact(4); /* outer */
    max(value(1), value(2));
    half(3);
    end();
    printf("total %d\n", total);
    return 0;
}
"""

ADDS = "A: func_call IS add"
NO_ADDS = f"{ADDS} & ARG(A, 1) > 9"
FACTS = "F: func_call IS fact"

#: Each rule with its verdict and its messages.
RULES = {
    "history": (
        "TRUE SAY('total:' [D: destination IS total FROM execute_program APPLY RESULT(D)])",
        (True, "total: 3 8 6 11"),
    ),
    "before_and_at": (
        f"TRUE SAY([{ADDS} APPLY VALUE(int)(BEFORE A total)] ';' "
        f"[{ADDS} APPLY VALUE(long)(AT A total > LIMIT)])",
        (True, "0 3 8 6; 0 1 0 1"),
    ),
    "outermost": (
        f"TRUE SAY(CARD [{FACTS}] CARD [ALL {FACTS}] [ALL {FACTS} APPLY RESULT(F)])",
        (True, "1 4 24 6 2 1"),
    ),
    "outermost_inside": (
        f"TRUE SAY([ALL {FACTS} APPLY CARD [func_call IS fact FROM F]] '/' "
        f"[ALL {FACTS} APPLY CARD [ALL func_call IS fact FROM F]])",
        (True, "1 1 1 0 / 3 2 1 0"),
    ),
    "quantifiers_see_nested": (
        f"FOREACH {FACTS} RESULT(F) > 2 SAY('no') ONFAIL SAY(ARG(F, 1) 'gives' RESULT(F))",
        (False, "2 gives 2"),
    ),
    "first_witness": (f"EXISTS {ADDS} ARG(A, 1) == 5 SAY(VALUE(int)(AT A total))", (True, "8")),
    "no_witness": (f"EXISTS {ADDS} ARG(A, 1) == 9 ONFAIL SAY('A is' A)", (False, "A is <none>")),
    "inner_witness": (
        f"FOREACH {ADDS} FOREACH D: destination FROM A RESULT(D) < 8 "
        "ONFAIL SAY(ARG(A, 1) RESULT(D))",
        (False, "5 8"),
    ),
    "folds": (
        "TRUE "
        + " ".join(
            f"SAY({fold} [{ADDS} APPLY ARG(A, 1)])"
            for fold in ("SUM", "MIN", "MAX", "AVG", "FIRST", "LAST")
        ),
        (True, "11", "-2", "5", "2.75", "3", "5"),
    ),
    "empty_folds": (
        f"NOT MAX [{NO_ADDS} APPLY 1] >= 0 SAY(SUM [{NO_ADDS} APPLY 1] "
        f"MIN [{NO_ADDS} APPLY 1] CARD [{NO_ADDS}])",
        (True, "0 <none> 0"),
    ),
    "set_and_bag": (
        f"TRUE SAY({{{ADDS} APPLY ARG(A, 1)}}) SAY(BAG [{ADDS} APPLY ARG(A, 1)]) "
        f"SAY(CARD {{{ADDS} APPLY ARG(A, 1)}})",
        (True, "3 5 -2", "3: 1, 5: 2, -2: 1", "3"),
    ),
    "equal_numbers_are_one": (
        "TRUE SAY({C: func_call IS (value | half) APPLY RESULT(C) * 0})",
        (True, "0"),
    ),
    "over_a_set": (
        f"FOREACH N IN {{{ADDS} APPLY ARG(A, 1)}} CARD [{ADDS} & ARG(A, 1) == N] == 1 "
        "ONFAIL SAY(N 'comes twice')",
        (False, "5 comes twice"),
    ),
    "membership": (
        f"-2 IN {{{ADDS} APPLY ARG(A, 1)}} AND NOT 2 IN [{ADDS} APPLY ARG(A, 1)]",
        (True,),
    ),
    "last_is_outermost": (
        f"TRUE SAY(ARG(LAST [{FACTS}], 1) ARG(LAST [ALL {FACTS}], 1))",
        (True, "4 1"),
    ),
    "paths_around": (
        f"EXISTS {ADDS} ARG(A, 1) < 0 SAY([B: func_call IS add FROM prev_path(A) APPLY ARG(B, 1)] "
        "'|' [B: func_call IS add FROM following_path(A) APPLY ARG(B, 1)])",
        (True, "3 5 | 5"),
    ),
    "arguments_are_unordered": (
        "EXISTS A: func_call IS value EXISTS B: func_call IS value A PRECEDES B",
        (False,),
    ),
    "arguments_are_inside": (
        "FOREACH V: func_call IS value EXISTS M: func_call IS max V IN M AND NOT V PRECEDES M",
        (True,),
    ),
    "keywords_as_names": (
        "foreach end: func_call is end exists max: func_call is max from prev_path(end) "
        "result(max) == 3 say(card [func_call IS value])",
        (True, "2"),
    ),
    "arithmetic": (
        "EXISTS H: func_call IS half SAY(RESULT(H) * 2 + 1, 7 / 2, -7 % 3, HEX(255), 1 < 2)",
        (True, "4.0 3 -1 0xff TRUE"),
    ),
    "implication": (f"FOREACH {ADDS} ARG(A, 1) < 0 IMPLIES VALUE(int)(AT A total) == 6", (True,)),
    "void_has_no_result": (
        "FOREACH E: func_call IS end NOT RESULT(E) == 0 AND NOT RESULT(E) != 0",
        (True,),
    ),
    "ascending": (f"ASCENDING [{ADDS} APPLY VALUE(int)(AT A total)]", (False,)),
    "descending": (f"STRICTLY DESCENDING [ALL {FACTS} APPLY ARG(F, 1)]", (True,)),
    "c_string": (
        "TRUE SAY('(' VALUE(string)(AT execute_program label) ').')",
        (True, r"( two\nlines)."),
    ),
    "fault": ("FOREACH E: func_call IS end VALUE(int)(AT E head->weight) > 0 SAY('no')", (None,)),
    "fault_is_printed": (
        "EXISTS E: func_call IS end SAY(VALUE(int)(AT E head->weight))",
        (True, "<unavailable>"),
    ),
    "fault_does_not_matter": (
        "FOREACH E: func_call IS end VALUE(int)(AT E head->weight) OR VALUE(int)(AT E total)",
        (True,),
    ),
    "division_by_zero": ("1 / CARD [A: func_call IS add & ARG(A, 1) > 9] == 0", (None,)),
    "short_circuit": (
        f"EXISTS {ADDS} VALUE(int)(AT A total > 6) "
        'AND VALUE(int)(AT A printf("over %d\\n", total)) '
        "AND ARG(A, 1) == 99",
        (False,),
    ),
    "repeated_effect": (
        'FOREACH E: func_call IS end VALUE(int)(AT E puts("twice") + 1) '
        'AND VALUE(int)(AT E puts("twice") + 1)',
        (True,),
    ),
    "path": ("[func_call IS (add | fact)] SATISFIES (func_call IS add){4} ANY", (True,)),
    "path_breaks": ("[func_call IS (add | fact)] SATISFIES (func_call IS add)+", (False,)),
    "path_ends": (f"[{ADDS}] SATISFIES (func_call IS add)+ func_call IS end", (False,)),
    "path_says": (f"[{ADDS}] SATISFIES ANY{{5}} ONFAIL SAY('too few')", (False, "too few")),
    "path_empty": (f"[{NO_ADDS}] SATISFIES ANY", (False,)),
    "path_unordered": ("[func_call IS value] SATISFIES ANY ANY", (True,)),
    "show": (
        "SHOW Name IN {C: func_call IS (add | value) APPLY SOURCE_TEXT(C)} "
        "SAY(Name ':' CARD [ALL func_call IS Name])",
        (True, "add: 4", "value: 2"),
    ),
    "report": (
        f"REPORT {ADDS} & ARG(A, 1) > 3, D: destination FROM A AT D "
        "SAY('total became' RESULT(D)) RELATED A SAY('by adding' ARG(A, 1))",
        (False,),
    ),
    "exit_code": ("RESULT(execute_program) == 0", (True,)),
    "label": ("EXISTS L: ex_stmt IS 'Added :' SAY(L)", None),
}

SCOPED = """
WITHIN fact RULE scoped: TRUE SAY(CARD [ALL func_call]); END
WITHIN fcat RULE no_function: FOREACH func_call FALSE; END
RULE misspelt: FOREACH func_call IS (add | valeu) TRUE;
"""


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verdicts")
    text = "".join(f"RULE {name}: {rule};\n" for name, (rule, _) in RULES.items())
    rules = rules_from(folder, text + SCOPED)
    with built(folder, PROGRAM, rules) as program, traced(folder, program) as trace:
        return check(rules, trace), (folder / "output").read_text()


@pytest.fixture
def analysis(checked):
    return checked[0]


def findings_of(analysis, rule):
    return [finding for finding in analysis.findings if finding.rule == rule]


@pytest.mark.parametrize("name", [name for name, (_, expected) in RULES.items() if expected])
def test_verdict_and_messages(analysis, name):
    verdict = by_name(analysis)[name]
    assert (verdict.holds, *verdict.messages) == RULES[name][1]


def test_an_event_prints_its_type_text_place_and_times(analysis):
    [message] = by_name(analysis)["label"].messages
    line = line_of(PROGRAM, "add") + 1
    first = f"ex_stmt :> 'Added:' source line {line} within function add"
    begin, end = re.fullmatch(first + r"\nTime= (\d+) \.\. (\d+)", message).groups()
    assert int(end) == int(begin) + 1


def test_side_effects_happen_where_they_are_reached(checked):
    assert checked[1] == "over 8\nover 11\ntwice\ntwice\ntotal 11\n"


def test_within_means_the_source_of_the_body(analysis):
    assert by_name(analysis)["scoped"].messages == ("3",)


def test_a_counter_example_is_a_finding_with_its_calls(analysis):
    [finding] = findings_of(analysis, "quantifiers_see_nested")
    recursive, outer = line_of(PROGRAM, "recursive"), line_of(PROGRAM, "outer")
    assert (finding.message, finding.location.line) == ("2 gives 2", recursive)
    assert [call.line for call in finding.stack] == [recursive, outer]


def test_the_inner_counter_example_has_the_outer_as_its_history(analysis):
    [finding] = findings_of(analysis, "inner_witness")
    assert finding.location.line == line_of(PROGRAM, "add")
    assert [step.location.line for step in finding.related] == [line_of(PROGRAM, "step")]


def test_a_rule_that_fails_for_want_of_an_event_has_no_finding(analysis):
    assert findings_of(analysis, "no_witness") == []


def test_a_report_tells_the_first_violation_of_a_site_and_counts_all(analysis):
    [finding] = findings_of(analysis, "report")
    assert (finding.message, finding.count) == ("total became 8", 2)
    assert finding.location.line == line_of(PROGRAM, "add")
    [step] = finding.related
    assert (step.message, step.location.line) == ("by adding 5", line_of(PROGRAM, "step"))


@pytest.mark.parametrize(
    ("name", "message", "marker"),
    [
        (
            "path_breaks",
            "expected func_call IS add or the end of the list, but found func_call 'fact'",
            "outer",
        ),
        (
            "path_ends",
            "expected func_call IS add or func_call IS end, but the list ends with func_call 'add'",
            "step",
        ),
        ("ascending", "out of order: 6 follows 8, in func_call 'add'", "step"),
    ],
)
def test_a_broken_order_names_the_event_and_what_was_expected(analysis, name, message, marker):
    [finding] = findings_of(analysis, name)
    assert (finding.message, finding.location.line) == (message, line_of(PROGRAM, marker))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("fault", "`head->weight` was unavailable, first for func_call 'end'"),
        ("division_by_zero", "division"),
        ("path_unordered", "unordered"),
        ("path_says", "the list ends with func_call 'add' at "),
        ("path_empty", "expected any event, but the list is empty"),
    ],
)
def test_notes_say_why(analysis, name, words):
    [note] = by_name(analysis)[name].notes
    assert words in note


def test_rules_that_are_simply_true_have_no_notes(analysis):
    assert by_name(analysis)["history"].notes == ()


def test_a_path_that_holds_only_of_the_outermost_calls_says_so(analysis):
    [note] = by_name(analysis)["path"].notes
    assert "and holds it. This rule fails if written with" in note


def test_misspelt_names_are_warned_of_once_with_the_nearest(analysis):
    *told, valueless = (each.split("\n")[0].split("warning: ")[1] for each in analysis.warnings)
    assert told == [
        "the program has no function `fcat`; the nearest is `fact`",
        "`valeu` matches no site of the program; the nearest is `value`",
    ]
    assert valueless.startswith("RESULT has no value at any match, such as `end`")
