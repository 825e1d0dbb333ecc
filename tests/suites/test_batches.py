"""One pass over many traces gives what a pass over each would."""

from contextlib import ExitStack
from pathlib import Path

import forman_logic
import pytest
from forman_logic.checker.check import Checker
from forman_logic.translator.loading import load_rules
from support.checking import built, rules_from, traced
from support.commands import EXAMPLES

LIBRARY = Path(forman_logic.__file__).parent / "rules" / "std"


def agree(rules, traces):
    checker = Checker(rules, "duckdb")
    together = checker.check_together(traces)
    assert together == [checker.check(trace) for trace in traces]
    return together


@pytest.mark.parametrize(
    "modules",
    [("memory", "order"), ("arith", "resources"), ("threads", "suspicious")],
    ids="+".join,
)
def test_on_the_librarys_examples(tmp_path, modules):
    rules = load_rules([f"std/{module}" for module in modules])
    with ExitStack() as stack:
        traces = []
        for source in sorted(path for module in modules for path in (LIBRARY / module).glob("*.c")):
            with built(tmp_path, source.read_text(), rules) as program:
                traces.append(stack.enter_context(traced(tmp_path, program, timeout=0.4)))
        results = agree(rules, traces)
    assert len({finding.rule for each in results for finding in each.analysis.findings}) >= 8


def test_on_lists_paths_strings_and_cut_traces(tmp_path):
    folder = EXAMPLES / "tokenizer"
    more = "TRUE SAY(BAG [ALL C: func_call APPLY SOURCE_TEXT(C)] SITE_OF(LAST [ALL func_call]));"
    rules = rules_from(tmp_path, (folder / "checks.forman").read_text() + more)
    (tmp_path / "short.txt").write_text("a 1\n")
    runs = [{"stdin": folder / "input.txt"}, {"stdin": tmp_path / "short.txt"}]
    runs.append({**runs[0], "max_trace": 2000})
    with (
        ExitStack() as stack,
        built(tmp_path, (folder / "tokenizer.c").read_text(), rules) as program,
    ):
        traces = [stack.enter_context(traced(tmp_path, program, **each)) for each in runs]
        results = agree(rules, traces)
    assert [each.analysis.complete for each in results] == [True, True, False]
    assert results[0].analysis.rules != results[1].analysis.rules
