"""Rules as people type them, and as they mistype them."""

import random
import re

import pytest
from forman_logic.logic.analysis.checks import check_program
from forman_logic.model.relations import RELATIONS, Relation
from forman_logic.text.errors import FormanError
from forman_logic.translator.loading import load_rules
from forman_logic.translator.resolve import attributes
from support.checking import rules_from
from support.forman_rules import HELPERS, PRELUDE, RuleMaker

PLAIN = """WITHIN f RULE r: EXISTS C: func_call IS 'g' FROM execute_program
VALUE(int)(AT C strcmp(s, "a)") == ')') SAY('one two'); END"""


@pytest.mark.parametrize(
    "variant",
    [
        re.sub(r"[A-Z]{2,}", lambda word: word[0].lower(), PLAIN),
        PLAIN.replace("'g'", "g").replace("func_call", "FUNC_CALL"),
        PLAIN.replace("'g'", "\u2018g\u2019").replace("'one two'", "\u201cone two\u201d"),
        PLAIN.replace('"a)"', "\u201ca)\u201d").replace("')'", "\u2018)\u2019"),
        PLAIN.replace("one two", "one  \n   two"),
        PLAIN.replace("; END", ""),
        PLAIN.replace("; END", " END;"),
        PLAIN.replace(" FROM execute_program", " // it's all\n"),
        PLAIN.replace("==", "/* ) */ ==").replace(" AT", "\u00a0AT").replace("s, ", "s,\u00a0"),
        "\ufeff" + PLAIN.replace("\n", "\r\n"),
    ],
)
def test_spellings_of_one_rule(tmp_path, variant):
    def essence(rules):
        [section] = rules.sections
        clauses = [c for c in section.clauses if c.head.relation != "r.lacks"]
        return clauses, section.outputs.says, [s.where for s in rules.plan.selections]

    assert variant != PLAIN
    assert essence(rules_from(tmp_path, variant)) == essence(rules_from(tmp_path, PLAIN))


@pytest.mark.parametrize("word", ["value", "end", "max", "all", "in", "first", "line", "use", "at"])
def test_a_keyword_can_be_a_function_and_a_metavariable(tmp_path, word):
    text = (
        f"RULE r(f): EXISTS func_call IS f; USE r({word});"
        f"WITHIN {word} EXISTS {word}: func_call IS {word} FROM execute_program "
        f"LINE({word}) > CARD [{word}: ex_stmt & VALUE(int)(AT {word} x)] SAY({word}); END"
    )
    used, within, _ = (str(s.where) for s in rules_from(tmp_path, text).plan.selections)
    assert (used.count(repr(word)), within.count(repr(word))) == (2, 3)  # as callee and macro


@pytest.mark.parametrize("last", ["EXISTS func_call IS f", "[ANY] SATISFIES ANY+", "1 < 2"])
@pytest.mark.parametrize("ending", ["", " END"])
def test_the_last_semicolon_may_be_missing(tmp_path, last, ending):
    assert len(rules_from(tmp_path, f"WITHIN main TRUE; {last}{ending}").rules) == 2


def test_a_c_expression_keeps_its_place_and_its_columns(tmp_path):
    rules = rules_from(tmp_path, "EXISTS E: ANY\n\tVALUE(int)( AT E  a /* ) */ +\n  b );")
    [probe] = rules.plan.selections[0].probes
    assert (probe.place.line, probe.place.column) == (2, 20)
    assert probe.expression == "a         +\n  b"


def test_a_new_relation_is_a_new_attribute(tmp_path, monkeypatch):
    monkeypatch.setitem(RELATIONS, "mood", Relation({"E": "event", "M": "string"}, ""))
    monkeypatch.setitem(RELATIONS, "cause", Relation({"E": "event", "C": "event"}, ""))
    monkeypatch.setattr(attributes, "RECORDED_ATTRIBUTES", ("mood", "cause"))
    rules = rules_from(
        tmp_path,
        "REPORT E: destination & MOOD(E) == 'sad' WHERE CAUSE(E) PRECEDES E "
        "SAY(LINE(CAUSE(E))) RELATED CAUSE(E) SAY('here');",
    )
    [selection] = rules.plan.selections
    assert {attribute.name for attribute in selection.attributes} == {"mood", "cause"}
    assert "'sad'" in str(selection.where)
    check_program(rules.program, rules.given)


@pytest.mark.parametrize(
    "text",
    [
        "NOT " * 5000 + "TRUE;",
        "1" + " + 1" * 5000 + " > 0;",
        "9" * 5000 + " > 0;",
        "[ANY] SATISFIES ((ANY{999}){999}){999};",
        "PATTERN p0 = ANY;"
        + "".join(f"PATTERN p{n + 1} = E: p{n} & E MATCHES p{n};" for n in range(40)),
    ],
    ids=["negations", "sum", "number", "repeats", "doubling"],
)
def test_what_is_too_large_is_refused(tmp_path, text):
    with pytest.raises(FormanError):
        rules_from(tmp_path, text)


def test_long_conditions_stay_small_enough_to_run(tmp_path):
    choices = " AND ".join(f"(RESULT(A) > {n} OR ARG(B, 1) < {n})" for n in range(30))
    lines = " AND ".join(f"LINE(A) != {n}" for n in range(300))
    rules = rules_from(
        tmp_path, f"EXISTS A: ANY & {lines} FROM execute_program EXISTS B: ANY {choices};"
    )
    check_program(rules.program, rules.given)
    assert len(rules.program.clauses) < 1000


def test_mutated_rules_translate_or_give_a_clean_error(tmp_path):
    chooser, refused, tries = random.Random(1), 0, 250
    (tmp_path / "helpers.dl").write_text(HELPERS)
    strays = [*"()[]{}&|;:,=*'\"\u2018\0\\", "END", "RULE", "WITHIN", "USE", "given", "_", "1e999"]
    for seed in range(tries):
        words = re.findall(r"\w+|\S", RuleMaker(seed).rule().replace("==", "<"))
        start, other = chooser.randrange(len(words)), chooser.randrange(len(words))
        same_kind = [word for word in words if word[0] == words[start][0]]
        new = [[], [chooser.choice(strays)], words[other : other + 3], [chooser.choice(same_kind)]]
        words[start : start + 1] = chooser.choice(new)
        text = re.sub(r"(?<=[a-z]) \(|(?<=[<>!]) =", lambda f: f[0][1], " ".join(words))
        (tmp_path / "rule.forman").write_text(PRELUDE + text, encoding="utf-8")
        try:
            rules = load_rules([str(tmp_path / "rule.forman")])
        except FormanError as error:
            assert error.place, text
            refused += 1
        else:
            check_program(rules.program, rules.given)
    assert tries / 4 < refused < tries * 0.95
