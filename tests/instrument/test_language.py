"""Each program in programs/ must do, instrumented, what it does plainly."""

import subprocess

import pytest
from forman_logic import analyze
from forman_logic.text.errors import FormanError
from support.checking import analysed, by_name, rules_from
from support.running import (
    CALLS,
    COMPILERS,
    FULL,
    PROGRAMS,
    call_tree,
    flags_of,
    needs,
    plain_run,
    recorded,
    written,
)


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(("level", "plan"), [("-O0", FULL), ("-O2", FULL), ("-O2", CALLS)])
@pytest.mark.parametrize("source", PROGRAMS, ids=lambda path: path.stem)
def test_behaviour_is_kept(tmp_path, source, level, plan, compiler):
    flags = [level, *flags_of(source)]
    with recorded(tmp_path, source, plan, compiler, flags) as trace:
        assert (trace.outcome.exit_code, trace.output) == plain_run(
            tmp_path, source, compiler, flags
        )
        assert trace.warnings == ()


@needs("csmith", "/usr/include/csmith")
@pytest.mark.parametrize("seed", [2, 4, 5, 8])
def test_csmith_programs_keep_their_checksum(tmp_path, seed):
    source = tmp_path / "random.c"
    options = ["--seed", str(seed), "--max-funcs", "4", "-o", source]
    subprocess.run(["csmith", *options], cwd=tmp_path, check=True)
    flags = ["-I/usr/include/csmith"]
    with recorded(tmp_path, source, flags=flags, max_trace=8 << 20) as trace:
        assert (trace.outcome.exit_code, trace.output) == plain_run(tmp_path, source, flags=flags)
        assert not [warning for warning in trace.warnings if "instrumented" in warning]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_inline_definitions_without_an_external_one_still_link(tmp_path, compiler):
    source = """
    inline int next(int n) { return n + 1; }
    inline int *later(int *p) { *p = next(next(*p)); return p; }
    inline int down(int n) { return n ? down(n - 1) : 0; }
    int main(void) { int n = 1; return *later(later(&n)) + next(0); }
    """
    path = written(tmp_path, source)
    with recorded(tmp_path, path, FULL, compiler, ["-O2"]) as trace:
        assert (trace.outcome.exit_code, trace.warnings) == (6, ())


def test_alloca_that_the_program_declares_itself(tmp_path):
    source = """void *alloca(unsigned long);
    int main(void) { char *p = alloca(4); *p = 7; return *p; }"""
    assert analyze(written(tmp_path, source), "std/memory").program.exit_code == 7


@needs("gcc")
def test_nested_functions_and_their_jumps(tmp_path):
    source = """
    static void each(void (*visit)(int)) { for (int i = 0; ; i++) visit(i); }
    static void after(void) {}
    int main(void) {
        __label__ out;
        int sum = 0;
        void add(int n) { sum += n; if (n == 2) goto out; }
        each(add);
    out:
        after();
        return sum;
    }"""
    with recorded(tmp_path, source, compiler="gcc") as trace:
        assert (trace.outcome.exit_code, call_tree(trace)) == (
            3,
            "each(visit(add) visit(add) visit(add)) after",
        )


@needs("gcc")
def test_a_function_that_cannot_be_instrumented_leaves_its_rules_undecided(tmp_path):
    source = """
    struct __attribute__((scalar_storage_order("big-endian"))) wire { int n; };
    static void tick(void) {}
    static void other(void) {}
    static int odd(struct wire *w) { tick(); return w->n; }
    int main(void) { struct wire w = {7}; other(); return odd(&w); }"""
    rules = """
    RULE sized: FOREACH E: eval_expr & FUNCTION(E) == 'odd' AND SIZE(E) > 0 ADDRESS(E) > 9;
    RULE ticks: CARD [func_call IS tick] == 0;
    RULE others: CARD [func_call IS other] == 1;"""
    analysis = analysed(tmp_path, source, rules_from(tmp_path, rules))
    verdicts = {name: verdict.holds for name, verdict in by_name(analysis).items()}
    assert verdicts == {"sized": None, "ticks": None, "others": True}
    assert (analysis.program.exit_code, analysis.exit_status) == (7, 3)
    assert any("odd is not instrumented" in warning for warning in analysis.warnings)


def test_a_compile_error_is_the_compilers_own(tmp_path):
    with (
        pytest.raises(FormanError) as raised,
        recorded(tmp_path, "int main(void) {\n return x;\n}"),
    ):
        pass
    assert "program.c:2:" in str(raised.value)
    assert "__fl" not in str(raised.value)


def test_long_chains_work_and_nesting_past_the_limit_is_refused(tmp_path):
    chain = " else ".join(f"if (n == {i}) r = {i % 7};" for i in range(400))
    source = f"int main(int n, char **v) {{ int r = 0; {chain} return r + {'+'.join('n' * 150)}; }}"
    with recorded(tmp_path, source) as trace:
        assert trace.outcome.exit_code == 151
    deep = f"int main(int n, char **v) {{\nreturn {'- ' * 6000}n; }}"
    with pytest.raises(FormanError, match=r"program.c:2.*nested"), recorded(tmp_path, deep):
        pass


@pytest.mark.parametrize(
    ("start", "newline", "encoding"),
    [("", "\r\n", "utf-8"), ("\ufeff", "\n", "utf-8"), ("", "\n", "latin-1")],
)
def test_files_as_people_save_them(tmp_path, start, newline, encoding):
    folder = tmp_path / "mes données"
    folder.mkdir()
    text = '#include <stdio.h>\nint main(void) { /* déjà */\n  puts("é"); return 0;\n}\n'
    source = written(folder, "", "l'été.c")
    source.write_bytes((start + text).replace("\n", newline).encode(encoding))
    before = source.read_bytes()
    with recorded(tmp_path, source) as trace:
        [statement] = [event for event in trace.walk() if event.source_text == 'puts("é");']
        assert (statement.location.file, statement.location.line) == (str(source), 3)
        assert trace.output == "é\n".encode(encoding)
    assert source.read_bytes() == before
