"""The translation never stores pairs of events for the usual nested forms; LAST is one for each."""

import pytest
from support.checking import rules_from

PATTERNS = """
PATTERN take(h) = O: func_call IS take & RESULT(O) == h;
PATTERN give(h) = C: func_call IS give & ARG(C, 1) == h;
"""


@pytest.mark.parametrize(
    "rule",
    [
        "FOREACH U: func_call EXISTS take(ARG(U, 1)) FROM prev_path(U)",
        "FOREACH U: func_call FOREACH C: func_call FROM following_path(U) ARG(C, 1) != ARG(U, 1)",
        "FOREACH U: func_call EXISTS C: give(ARG(U, 1)) FROM prev_path(U) "
        "EXISTS take(ARG(U, 1)) FROM prev_path(C)",
        "FOREACH U: func_call CARD [ALL take(ARG(U, 1)) FROM prev_path(U)] > 0",
        "FOREACH U: func_call MAX [ALL O: take(ARG(U, 1)) APPLY LINE(O)] > 0",
        "FOREACH U: func_call LAST [ALL take(ARG(U, 1)) FROM prev_path(U)] IS take",
        "REPORT U: func_call, C: give(ARG(U, 1)) FROM prev_path(U) AT C SAY(U)",
    ],
)
def test_no_relation_of_pairs(tmp_path, rule):
    heads = [clause.head for clause in rules_from(tmp_path, PATTERNS + rule).program.clauses]
    events = {"U", "C", "O", "E", "E_2"}
    pairs = [
        head for head in heads if len(events & {getattr(t, "name", "") for t in head.terms}) > 1
    ]
    assert [head for head in pairs if not head.relation.endswith(".last")] == []
