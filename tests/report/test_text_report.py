import re

from forman_logic import Analysis, Finding, Location, Outcome, Related, Verdict
from forman_logic.report.text_report import render

FREE = Location("a.c", 7, 5, "drop", "    free(p);")
USE = Location("a.c", 9, 9, "peek", "\treturn *p;")
MAIN = Location("m.c", 20, 3, "main", "  peek();")


def report(*findings, rules=None, program=None, complete=True, warnings=(), colour=False):
    rules = rules or (Verdict("r", not findings),)
    return render(Analysis(program or Outcome(0), 12, complete, rules, findings, warnings), colour)


def test_a_finding_with_its_calls_and_history():
    finding = Finding("r", "p is stale", USE, (MAIN,), (Related("freed here", FREE),), count=3)
    assert report(finding) == (
        "a.c:9:9: error: p is stale (3 times) [r]\n"
        "    9 | \treturn *p;\n"
        "      | \t       ^\n"
        "    in peek\n"
        "    called from main at m.c:20:3\n"
        "a.c:7:5: note: freed here\n"
        "    7 |     free(p);\n"
        "      |     ^\n"
        "1 rule: 1 failed. The program exited with 0; 12 events recorded.\n"
    )


def test_each_kind_of_verdict_in_source_order():
    rules = (
        Verdict("a", True, ("one", "two\nlines")),
        Verdict("b", False, description="sorted"),
        Verdict("c", None, notes=("the trace was cut",)),
    )
    assert report(rules=rules, complete=False, warnings=("disk full",)).splitlines() == [
        *("one", "two", "lines"),
        "error: sorted [b]",
        "undecided: the trace was cut [c]",
        "warning: disk full",
        "3 rules: 1 held, 1 failed, 1 undecided. The program exited with 0; "
        "12 events recorded; the trace is incomplete.",
    ]


def test_onfail_text_is_printed_once():
    rule = Verdict("r", False, ("too big:", "400"), description="all are small")
    assert report(Finding("r", "too big: 400", FREE), rules=(rule,)).splitlines()[:3] == [
        *("too big:", "400"),
        "a.c:7:5: error: the rule fails here: all are small [r]",
    ]


def test_where_each_thread_was_at_a_timeout():
    text = report(program=Outcome(None, "SIGKILL", True, False, (USE, MAIN), ((FREE,),)))
    assert "a.c:9:9: note: the program timed out here\n" in text
    assert "called from main at m.c:20:3\na.c:7:5: note: another thread was here\n" in text


def test_direct_recursion_is_one_line():
    text = report(Finding("r", "deep", USE, (USE,) * 100_000 + (MAIN,)))
    assert "called from peek at a.c:9:9 (100,000 times)\n    called from main" in text


def test_mutual_recursion_is_abridged_and_every_call_counted():
    text = report(Finding("r", "deep", USE, (USE, FREE) * 500 + (MAIN,)))
    [hidden] = re.findall(r"\.\.\. (\d+) more calls", text)
    assert text.count("called from") + int(hidden) == 1001
    assert text.count("\n") < 20
    assert "called from main" in text


def test_the_programs_text_cannot_steer_the_terminal_or_forge_a_finding():
    evil = "\x1b[2J\x07\r\x9b\udce9"
    place = Location(f"{evil}.c", 1, 1, evil, evil)
    rules = (Verdict(evil, False, (evil,), (evil,)),)
    finding = Finding(evil, evil + "\nb.c:1:1: error: forged", place, (place,))
    text = report(finding, rules=rules, warnings=(evil,))
    assert text.replace("\n", "").isprintable()
    assert "\\x1b[2J\\x07\\x0d\\x9b\\xe9" in text
    assert "\nb.c" not in text


def test_the_caret_allows_for_wide_characters_and_very_long_lines():
    wide = Location("a.c", 1, 7, "f", '"日本", x')
    assert report(Finding("r", "m", wide)).splitlines()[2] == "      | " + " " * 8 + "^"
    long = Location("a.c", 1, 5001, "f", "a" * 5000 + "X" + "b" * 5000)
    _, source, caret, _ = report(Finding("r", "m", long)).splitlines()
    assert len(source) < 200
    assert source.index("X") == caret.index("^")


def test_colour_adds_only_escapes():
    finding = Finding("r", "m", USE, (MAIN,))
    coloured = report(finding, colour=True)
    assert coloured != report(finding) == re.sub(r"\x1b\[[\d;]*m", "", coloured)
