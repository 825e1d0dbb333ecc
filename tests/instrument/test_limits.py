"""When there is no room, recording stops and the program does not."""

import json
import shutil
import subprocess

import pytest
from support.checking import analysed, by_name, rules_from
from support.commands import environment, forman_logic
from support.running import written

SOURCE = """#include <stdio.h>
static void early(void) {}
static void tick(void) {}
static void late(void) {}
int main(void) {
    early(); for (int i = 0; i < 1000000; i++) tick(); late(); puts("done"); return 4;
}
"""
RULES = """
RULE never_late: NOT EXISTS func_call IS late;
RULE ticks: FOREACH C: func_call IS tick BEGIN_TIME(C) > 0;
RULE early: EXISTS func_call IS early;
"""


@pytest.mark.parametrize("limit", [100, 300_000])
def test_max_trace(tmp_path, limit):
    analysis = analysed(tmp_path, SOURCE, rules_from(tmp_path, RULES), max_trace=limit)
    assert [verdict.holds for verdict in by_name(analysis).values()] == [None, None, True]
    assert (analysis.program.exit_code, analysis.complete, analysis.exit_status) == (4, False, 3)
    assert limit // 20 <= analysis.events <= limit // 16 + 2
    assert any("--max-trace" in warning for warning in analysis.warnings)
    assert (tmp_path / "output").read_text() == "done\n"


def test_a_limit_past_the_largest_is_refused(tmp_path):
    written(tmp_path, SOURCE)
    done = forman_logic(
        "record", "program.c", "--full", "--max-trace", "99G", "-o", "t", cwd=tmp_path
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert "at most 8G" in done.stderr


def on_a_small_disk(folder, command):
    """Runs a shell command with TMPDIR on a 3 MB file system of its own."""
    script = f'mount -t tmpfs -o size=3m small "$TMPDIR" && {command}'
    (folder / "small").mkdir(exist_ok=True)
    return subprocess.run(
        ["unshare", "--map-root-user", "--mount", "sh", "-c", script],
        cwd=folder,
        env=environment(TMPDIR=str(folder / "small")),
        capture_output=True,
        text=True,
    )


@pytest.mark.parametrize("filler", ["", 'system("cat /dev/zero >$TMPDIR/filler 2>&-");'])
def test_a_full_disk(tmp_path, filler):
    if not shutil.which("unshare") or on_a_small_disk(tmp_path, "true").returncode:
        pytest.skip("needs a mount namespace")
    written(tmp_path, "#include <stdlib.h>\n" + SOURCE.replace("early();", f"early(); {filler}"))
    written(tmp_path, RULES, "rules.forman")
    done = on_a_small_disk(tmp_path, "forman-logic analyze program.c -r rules.forman --format json")
    report = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (3, "done\n")
    assert (report["program"]["exit_code"], report["trace"]["complete"]) == (4, False)
    assert [rule["holds"] for rule in report["rules"]] == [None, None, True]
    assert "disk" in done.stdout
