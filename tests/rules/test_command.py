"""`forman-logic rules` on a third party's rules."""

from support.commands import forman_logic

RULE = """RULE no-zero 'No zero is put' SEVERITY warning CWE 20:
    REPORT P: func_call IS put & ARG(P, 1) == 0 SAY('a zero');
"""
WRONG = """void put(int n) {}
int main(void) {
    put(0); // ok: no-zero
    // report: no-zero
    put(1);
    put(0); /* report: no-zero */
    put(2); // ok: no-nought
} // says: a one
"""


def test_every_disagreement_is_listed(tmp_path):
    (tmp_path / "zero.forman").write_text(RULE)
    (tmp_path / "zero.wrong.c").write_text(WRONG, newline="\r\n")
    (tmp_path / "zero.blank.c").write_text("int main(void) {}")
    done = forman_logic("rules", "test", ".", cwd=tmp_path)
    assert done.returncode == 1
    assert done.stdout.splitlines() == [
        "zero.blank.c: no comment says `report:`, `ok:` or `says:`",
        "zero.wrong.c:5: not reported: no-zero",
        "zero.wrong.c:7: no rule here is named `no-nought`",
        "zero.wrong.c:3: wrongly reported: a zero [no-zero]",
        "zero.wrong.c: no rule says `a one`",
        "2 examples: 0 passed, 2 failed.",
    ]


def test_listing_showing_and_nothing_to_test(tmp_path):
    (tmp_path / "zero.forman").write_text(RULE)
    listed = forman_logic("rules", "-r", "zero.forman", cwd=tmp_path)
    assert listed.stdout == "no-zero  warning  CWE-20  No zero is put\n"
    unknown = forman_logic("rules", "show", "no-zer", "-r", "zero.forman", cwd=tmp_path)
    assert (unknown.returncode, "did you mean `no-zero`" in unknown.stderr) == (2, True)
    untested = forman_logic("rules", "test", "zero.forman", cwd=tmp_path)
    assert (untested.returncode, "nothing to test" in untested.stderr) == (2, True)


def test_a_generic_rule_is_shown_with_its_parameters(tmp_path):
    (tmp_path / "own.forman").write_text(
        "RULE few(call, most = 2) 'Few calls': CARD [call] <= most;"
    )
    listed = forman_logic("rules", "-r", "own.forman", cwd=tmp_path)
    assert listed.stdout.split(maxsplit=2) == ["few", "error", "USE few(call): Few calls\n"]
    shown = forman_logic("rules", "show", "few", "-r", "own.forman", cwd=tmp_path)
    assert "    IMPORT 'own.forman';\n    USE few(call, most = 2);\n" in shown.stdout
