"""Rules that had the younger keywords, attributes and relations as names of their own."""

import json

import pytest
from forman_logic import record
from support.commands import forman_logic

WORDS = ["each", "earlier", "later", "member", "old", "macro", "constant", "effect_time"]
WORDS += ["abs", "bitand", "bitnot", "shl", "least", "greatest"]
PROGRAM = "".join(f"static int {word}(int n) {{ return n; }}\n" for word in WORDS) + (
    f"int main(void) {{ {' '.join(f'{word}(7);' for word in WORDS)} }}\n"
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    (folder / "program.c").write_text(PROGRAM)
    with record(folder / "program.c", full=True, flags=["-w", "-fno-builtin"]) as trace:
        trace.save(folder / "run.trace")
    return folder


def said(folder, **files):
    for name, text in files.items():
        (folder / name.replace("_", ".")).write_text(text)
    options = [word for name in files for word in ("-r", name.replace("_", "."))]
    done = forman_logic("analyze", "run.trace", *options, cwd=folder)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
    return done.stdout.splitlines()[:-1]


def test_as_names_in_forman(folder):
    patterns = "".join(
        f"""PATTERN {x} = func_call IS {x};
            TRUE SAY(CARD [{x}] CARD [ALL {x}] CARD [{x} FROM execute_program] [{x} APPLY 2]
                     CARD [{x} & TRUE] CARD {{{x}}});"""
        for x in WORDS
    )
    parameters = "".join(
        f"""PATTERN {x}(n) = C: func_call IS {x} & ARG(C, 1) == n;
            RULE of_{x}({x}): TRUE SAY(CARD [{x}] CARD [func_call IS {x}]);
            TRUE SAY(CARD [{x}(7)] CARD [{x}(8)]); USE of_{x}('old' | 'old');"""
        for x in WORDS
    )
    variables = "".join(
        f"""SHOW {x}: func_call IS '{word}'
            SAY(ARG({x}, 1) [{x} IN {{func_call IS '{word}' APPLY 3}} APPLY {x}]
                CARD [ANY FROM {x}] > 0 [{x}: func_call IS '{word}' APPLY RESULT({x})]);"""
        for word in WORDS
        for x in [word.upper()]
    )
    lines = said(folder, a_forman=patterns, b_forman=parameters, c_forman=variables)
    count = len(WORDS)
    assert lines == ["1 1 1 2 1 1"] * count + ["1 0", "1 1"] * count + ["7 3 TRUE 7"] * count


RELATIONS = "".join(f'{x}(E, 5) :- type(E, "func_call"), source_text(E, "{x}").\n' for x in WORDS)


def test_as_relations_in_a_file_that_forman_imports(folder):
    (folder / "own.dl").write_text(RELATIONS)
    rules = "".join(f"SHOW C: func_call & {x}(C, 5) SAY(SOURCE_TEXT(C));" for x in WORDS)
    assert said(folder, d_forman=f"IMPORT own; {rules}") == WORDS


def test_as_relations_in_a_query_and_at_the_prompt(folder):
    (folder / "own.dl").write_text(RELATIONS)
    goal = ", ".join(f"{x}(_, N)" for x in WORDS)
    words = "query", "run.trace", "--format", "csv"
    assert forman_logic(*words, "-r", "own.dl", goal, cwd=folder).stdout == "N\n5\n"
    typed = forman_logic(*words, input=f"{RELATIONS}?- {goal}.\n", cwd=folder)
    assert (typed.stdout, typed.stderr) == ("N\n5\n", "")


def test_as_relations_in_a_strategy(tmp_path):
    (tmp_path / "wrong.c").write_text("int main(int count, char **words) {\nreturn count > 1;\n}\n")
    (tmp_path / "suite.toml").write_text(
        "[[test]]\nexit_code = 0\n[[test]]\nargs = [1]\nexit_code = 0\n"
    )
    own = "".join(f"{x}(L, {n}) :- spectrum(L, _, _).\n" for n, x in enumerate(WORDS))
    body = ", ".join(f"{x}(L, N{n})" for n, x in enumerate(WORDS))
    total = " + ".join(f"N{n}" for n in range(len(WORDS)))
    (tmp_path / "own.dl").write_text(f"{own}score(L, {total}) :- {body}.")
    words = "localize", "wrong.c", "--tests", "suite.toml", "--strategy", "own.dl"
    ranking = json.loads(forman_logic(*words, "--format", "json", cwd=tmp_path).stdout)["ranking"]
    assert {line["score"] for line in ranking} == {sum(range(len(WORDS)))}
