"""SATISFIES against Python's `re`, on generated expressions and words."""

import itertools
import random
import re

from forman_logic.checker import path_matching
from support.checking import analysed, rules_from

WORDS = ["".join(word) for size in range(5) for word in itertools.product("abc", repeat=size)]

PROGRAM = """
void a(void) {} void b(void) {} void c(void) {}
void spell(int number, const char *word) {
    for (; *word; word++) if (*word == 'a') a(); else if (*word == 'b') b(); else c();
}
int main(void) { CALLS return 0; }
""".replace("CALLS", "".join(f'spell({n}, "{word}");' for n, word in enumerate(WORDS)))

SYMBOLS = {
    "func_call IS a": "a",
    "func_call IS b": "b",
    "func_call IS (b | c)": "[bc]",
    "(X: func_call & SOURCE_TEXT(X) != 'b')": "[ac]",
    "ANY": ".",
}


def expression(chooser, depth):
    """The same expression in FORMAN and for `re`."""
    if depth == 0:
        return chooser.choice(list(SYMBOLS.items()))
    (ours, theirs), (our_next, their_next) = (
        expression(chooser, chooser.randrange(depth)) for _ in range(2)
    )
    repeat = chooser.choice(["", "", "*", "+", "?", "{2}", "{1,2}", "{2,}", "{,2}"])
    between = chooser.choice(["", "", "|"])
    return f"({ours} {between} {our_next}){repeat}", f"({theirs}{between}{their_next}){repeat}"


def test_satisfies_agrees_with_re(tmp_path):
    pairs = [expression(random.Random(seed), 3) for seed in range(25)]
    text = "".join(
        f"TRUE SAY([S: func_call IS spell & [func_call FROM S] SATISFIES {ours} APPLY ARG(S, 1)]);"
        for ours, _ in pairs
    )
    analysis = analysed(tmp_path, PROGRAM, rules_from(tmp_path, text))
    expected = [
        " ".join(str(n) for n, word in enumerate(WORDS) if re.fullmatch(theirs, word))
        for _, theirs in pairs
    ]
    assert [verdict.messages[0] for verdict in analysis.rules] == expected
    assert len(set(expected)) > 15


def test_a_list_is_followed_across_stretches_of_time(tmp_path, monkeypatch):
    monkeypatch.setattr(path_matching, "_STRETCH", 7)
    source = """void a(void) {} void b(void) {}
        int main(void) { for (int i = 0; i < 9; i++) { a(); b(); }
            b();
            a(); }"""
    rules = rules_from(
        tmp_path,
        """PATTERN A = func_call IS a; PATTERN B = func_call IS b;
        RULE fits: [ALL func_call] SATISFIES (A B){9} B A;
        RULE wrong: [ALL func_call] SATISFIES (A B)*;
        RULE short: [ALL func_call] SATISFIES (A B){9} B A A;""",
    )
    analysis = analysed(tmp_path, source, rules)
    assert [verdict.holds for verdict in analysis.rules] == [True, False, False]
    assert [(f.rule, f.location.line) for f in analysis.findings] == [("wrong", 3), ("short", 4)]
