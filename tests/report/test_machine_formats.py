import csv
import json
import math

from forman_logic import Analysis, Answer, Finding, Location, Outcome, Proof, Related, Verdict
from forman_logic.report import answers, json_report


def answer(*values):
    return Answer(("V",), tuple((value,) for value in values))


def test_the_json_report():
    here, there = Location("a.c", 9, 2, "f", "x"), Location("a.c", 7, 3, "g", "y")
    finding = Finding("r", "caf\udce9 é", here, (there,), (Related("first", there),), 2)
    rules = (Verdict("r", False, ("said",)), Verdict("s", None, notes=("cut",)))
    analysis = Analysis(Outcome(None, "SIGSEGV"), 5, False, rules, (finding,), ("careful",))
    report = json.loads(json_report.render(analysis))
    at_seven = {"file": "a.c", "line": 7, "column": 3, "function": "g"}
    assert report["format"] == 1
    assert (report["program"]["exit_code"], report["program"]["signal"]) == (None, "SIGSEGV")
    assert report["trace"] == {"events": 5, "complete": False}
    assert [(r["name"], r["holds"], r["messages"], r["notes"]) for r in report["rules"]] == [
        ("r", False, ["said"], []),
        ("s", None, [], ["cut"]),
    ]
    assert report["findings"] == [
        {"rule": "r", "severity": "error", "message": "caf\\xe9 é", "count": 2}
        | {"fingerprint": "", "processes": []}
        | {"file": "a.c", "line": 9, "column": 2, "function": "f", "stack": [at_seven]}
        | {"related": [{**at_seven, "message": "first", "stack": []}]}
    ]
    assert report["warnings"] == ["careful"]


def test_json_rows_are_exact_and_valid():
    text = answers.as_json(answer(2**64 - 1, 0.1, math.nan, math.inf, -math.inf))
    assert json.loads(text)["rows"] == [[2**64 - 1], [0.1], ["NaN"], ["Infinity"], ["-Infinity"]]


def test_csv_text_is_never_a_formula_but_numbers_stay_numbers():
    text = answers.as_csv(answer("=1+1", "++i", "-x", "@a", "\t=b", 'a,"b"\nc', "\x1b", "", -5))
    assert [cell for [cell] in csv.reader(text.splitlines(keepends=True))] == [
        *("V", "'=1+1", "'++i", "'-x", "'@a", "'\t=b", 'a,"b"\nc', "\\x1b", "", "-5")
    ]


def test_a_table_aligns_its_columns_and_says_that_it_is_cut():
    table = answers.as_table(Answer(("Name", "N"), (("日本語", 5), ("a\nb", 100)), more=True))
    assert table.splitlines() == [
        "Name      N",
        "------  ---",
        "日本語    5",
        "a\\nb    100",
        "(2 rows, and more; see --limit)",
    ]


def test_goals_without_variables_or_answers():
    assert answers.as_table(Answer((), ((),))) == "true\n"
    assert answers.as_csv(Answer((), ())) == "false\n"
    assert answers.as_table(answer()) == "(0 rows)\n"


def test_a_deep_proof_with_shared_steps_prints_in_linear_size():
    proof = Proof("n(0)")
    for n in range(1, 3001):
        proof = Proof(f"n({n})", "n(X + 1) :- n(X), n(X).", (proof, proof))
    deep = Answer((), ((),), proofs=((proof,),))
    assert answers.as_table(deep).count("(see above)") == 2999
    assert len(json.loads(answers.as_json(deep))["proofs"][0]) == 6001
