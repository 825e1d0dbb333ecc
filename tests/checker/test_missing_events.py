"""What can still be said of a cut trace, or of a program with an uninstrumented function."""

import pytest
from support.checking import analysed, by_name, line_of, rules_from, uninstrumented

PROGRAM = r"""
int open_it(int handle) { return handle; }
void close_it(int handle) {}
void tick(void) {}
void finish(void) { /* may be skipped */ close_it(1); }
int main(void) {
    open_it(1);
    close_it(2); /* stray */
    for (int i = 0; i < TICKS; i++) tick();
    finish();
    return 0;
}
"""

RULES = """
IMPORT found;
PATTERN opening = func_call IS open_it;
PATTERN closing = func_call IS close_it;
RULE witness: EXISTS func_call IS tick;
RULE counter_example: FOREACH C: closing ARG(C, 1) == 1;
RULE no_counter_example: FOREACH C: closing ARG(C, 1) > 0;
RULE closed_later:
    FOREACH O: opening EXISTS C: closing FROM following_path(O) ARG(C, 1) == RESULT(O);
RULE opened_earlier: FOREACH C: closing EXISTS O: opening FROM prev_path(C) ARG(C, 1) == RESULT(O);
RULE finished_call: EXISTS O: opening NOT EXISTS func_call IS tick FROM O;
RULE count: CARD [closing] == 1;
RULE first: ARG(FIRST [closing], 1) == 2;
RULE first_seen: ARG(FIRST [C: closing & SEEN(C)], 1) == 2;
RULE count_seen: CARD [C: closing & SEEN(C)] == 1;
RULE unseen: EXISTS C: closing & NOT SEEN(C);
RULE last: ARG(LAST [closing], 1) == 2;
RULE wrong_event: [func_call IS (open_it | close_it)] SATISFIES closing ANY*;
RULE ends_early: [func_call IS (open_it | close_it)] SATISFIES ANY{3};
RULE fits_so_far: [func_call IS (open_it | close_it)] SATISFIES ANY{2};
RULE listed: TRUE SAY([C: closing APPLY ARG(C, 1)] ';' CARD [closing]);
RULE calls_negation: EXISTS O: opening unclosed(O);
RULE leaks: REPORT O: opening WHERE NOT EXISTS C: closing & ARG(C, 1) == RESULT(O) SAY('leak');
"""

DATALOG = """
closed(H) :- tokens(C, "close_it"), arg(C, 1, H).
unclosed(O) :- tokens(O, "open_it"), result(O, H), !closed(H).
finding("dl_leak", O, "leak") :- unclosed(O).
finding("dl_two", C, cat("closes ", H)) :- tokens(C, "close_it"), arg(C, 1, H), H = 2.
related("dl_two", C, O, "after this") :-
    finding("dl_two", C, _), tokens(O, "open_it"), precedes(O, C).
finding("dl_three", C, "closes 3") :- tokens(C, "close_it"), arg(C, 1, 3).
.rule "dl_two" "Handle 2 stays open" "warning" 404
"""

#: On the whole trace, on the cut one, and with `finish` uninstrumented, which could do anything.
VERDICTS = {
    "dl_leak": (True, None, None),
    "dl_two": (False, False, False),
    "dl_three": (True, None, None),
    "witness": (True, True, True),
    "counter_example": (False, False, False),
    "no_counter_example": (True, None, None),
    "closed_later": (True, None, None),
    "opened_earlier": (False, False, None),
    "finished_call": (True, True, None),
    "count": (False, None, None),
    "first": (True, True, None),
    "first_seen": (True, True, True),
    "count_seen": (False, True, False),  # close_it records the call from `finish` itself
    "unseen": (False, None, None),
    "last": (False, None, None),
    "wrong_event": (False, False, None),
    "ends_early": (True, None, None),
    "fits_so_far": (False, None, None),
    "listed": (True, True, True),
    "calls_negation": (False, None, None),
    "leaks": (True, None, None),
}


@pytest.fixture(scope="module")
def analyses(tmp_path_factory):
    folder = tmp_path_factory.mktemp("missing")
    rules = rules_from(folder, RULES, found_dl=DATALOG)
    short = PROGRAM.replace("TICKS", "2")
    return [
        analysed(folder, short, rules),
        analysed(folder, PROGRAM.replace("TICKS", "100000"), rules, max_trace=200_000),
        analysed(folder, uninstrumented(short), rules),
    ]


@pytest.mark.parametrize("name", VERDICTS)
def test_a_verdict_is_given_only_if_the_missing_events_could_not_change_it(analyses, name):
    assert tuple(by_name(analysis)[name].holds for analysis in analyses) == VERDICTS[name]


@pytest.mark.parametrize(("index", "reason"), [(1, "was cut"), (2, "function finish")])
def test_each_undecided_rule_says_why_and_has_no_finding(analyses, index, reason):
    undecided = [verdict for verdict in analyses[index].rules if verdict.holds is None]
    assert all(reason in verdict.notes[0] for verdict in undecided)
    assert not {f.rule for f in analyses[index].findings} & {verdict.name for verdict in undecided}


def test_a_list_shows_that_it_may_go_on(analyses):
    said = [by_name(analysis)["listed"] for analysis in analyses[:2]]
    assert [verdict.messages for verdict in said] == [
        ("2 1; 2",),
        ("2 <unavailable>; <unavailable>",),
    ]
    assert [bool(verdict.notes) for verdict in said] == [False, True]


def test_a_datalog_finding_has_its_message_history_and_severity(analyses):
    [finding] = [finding for finding in analyses[0].findings if finding.rule == "dl_two"]
    stray = line_of(PROGRAM, "stray")
    assert (finding.message, finding.location.line, finding.severity) == (
        "closes 2",
        stray,
        "warning",
    )
    assert [(step.message, step.location.line) for step in finding.related] == [
        ("after this", stray - 1)
    ]
