"""Each rule of the library does what the comments of its examples say."""

from pathlib import Path

import pytest
from forman_logic import analyze
from forman_logic.api.catalog import examples_of, files_to_test, rule_named, rules_in
from forman_logic.api.examples import check_example
from forman_logic.translator.modules.finders import LIBRARY
from support.running import needs

# Generic rules have no events of their own. Other tests use them.
GENERIC = ("/lifecycle.forman", "/std/patterns/")
FILES = [file for file in files_to_test("std") if not any(each in file for each in GENERIC)]
FILES += [
    pytest.param(file, marks=needs(f"/usr/include/{Path(file).stem}.h"))
    for file in files_to_test("std/api")
]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.removeprefix(f"{LIBRARY}/"))
def test_examples(file):
    examples = examples_of(file)
    text = "".join(example.read_text() for example in examples)
    is_silent = "/profile/" in file or "/infer/" in file
    assert "says:" in text if is_silent else "report:" in text and "ok:" in text
    assert [problem for example in examples for problem in check_example(file, example)] == []


def test_the_collections_and_what_each_rule_says_of_itself():
    def modules(name):
        return {rule.id.split("/")[1] for rule in rules_in([name])}

    assert modules("std/bugs") == {
        "memory",
        "arith",
        "resources",
        "library",
        "order",
        "threads",
        "control",
    }
    assert modules("std/all") == modules("std/bugs") | {"suspicious"}
    assert "api" not in modules("std") and modules("std/api") == {"api"}
    assert rule_named("use-after-free", []).id == "std/memory/use-after-free"
    assert all(rule.description and rule.cwe for rule in rules_in(["std/all"]))


def test_one_cause_gives_one_finding_across_rules(tmp_path):
    source = tmp_path / "causes.c"
    source.write_text(
        """#include <stdio.h>
        #include <stdlib.h>
        int main(void) {
            double zero = 0, ratio = zero / zero;
            int whole = ratio;
            char *text = malloc(8);
            free(text + 1);
            fopen("/dev/null", "r");
        }"""
    )
    found = {
        (f.rule, f.location.line)
        for f in analyze(source, ["std/bugs", "std/arith"], flags=["-w"]).findings
    }
    assert found == {
        ("std/arith/not-finite", 4),
        ("std/memory/invalid-free", 7),
        ("std/resources/leak", 8),
    }
