"""The library's generic rule, on handles that are reused and acquisitions that fail."""

import pytest
from forman_logic.checker.check import check
from support.checking import built, line_of, rules_from, traced

PROGRAM = r"""
#include <stdlib.h>
#include <string.h>
typedef struct db { int open; } *DB;
struct db only;
void db_write(DB db) {}
int db_read(DB db) { return 0; }
DB db_open(int works) { if (!works) return 0; db_write(&only); return &only; }
void db_close(DB db) { db_write(db); }
int take(int works) { return works ? 0 : -1; }
void touch(const char *why, int slot) {}
void give(int slot) {}

int main(int argc, char **argv) {
    for (int i = 0; i < 3; i++) {
        DB db = db_open(1); /* open */
        db_write(db);
        db_close(db); /* close */
        if (!strcmp(argv[1], "stale") && i > 0) db_read(db); /* stale */
        if (!strcmp(argv[1], "twice") && i == 1) db_close(db); /* twice */
        db_close(db_open(0));
        db_close(db_open(1));
        db_read(db = db_open(1));
        db_close(db);
        if (!strcmp(argv[1], "leak") && i == 0) db_open(1); /* leak */
        give(take(0));
        int slot = take(1); /* take */
        if (!strcmp(argv[1], "abort")) abort();
        if (!strcmp(argv[1], "exit")) exit(0);
        touch("", slot);
        if (strcmp(argv[1], "slot")) give(slot);
    }
    return 0;
}
"""

RULES = """
IMPORT std/resources/lifecycle;
RULE db: USE lifecycle(db_open, db_close, db_read | db_write);
RULE slot: USE lifecycle(T: func_call IS take & ARG(T, 1) < 2, func_call IS give, "touch", 1, 2);
"""


@pytest.fixture(scope="module")
def findings_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lifecycle")
    rules = rules_from(folder, RULES)
    with built(folder, PROGRAM, rules) as program:

        def findings(bug):
            with traced(folder, program, arguments=(bug,)) as trace:
                analysis = check(rules, trace)
            assert not analysis.warnings
            assert analysis.exit_status == (3 if bug == "abort" else bool(analysis.findings))
            return [
                (f.rule, f.location.line, f.count, [step.location.line for step in f.related])
                for f in analysis.findings
            ]

        yield findings


@pytest.mark.parametrize("case", ["none", "abort"])
def test_right_use_and_a_crash_raise_no_alarm(findings_of, case):
    assert findings_of(case) == []


@pytest.mark.parametrize(
    ("bug", "rule", "marker", "count", "history"),
    [
        ("stale", "db", "stale", 2, ["open", "close"]),
        ("leak", "db", "leak", 1, []),
        ("slot", "slot", "take", 3, []),
        ("exit", "slot", "take", 1, []),
    ],
)
def test_each_bug_gives_one_finding(findings_of, bug, rule, marker, count, history):
    lines = [line_of(PROGRAM, step) for step in history]
    assert findings_of(bug) == [(rule, line_of(PROGRAM, marker), count, lines)]


def test_a_second_release_is_found(findings_of):
    history = [line_of(PROGRAM, "open"), line_of(PROGRAM, "close")]
    assert ("db", line_of(PROGRAM, "twice"), 1, history) in findings_of("twice")
