"""examples/README.md shows these rules on buggy programs. Here they meet the corrected ones."""

import re
import subprocess
from collections import Counter

import forman_logic
import pytest
from support.commands import EXAMPLES

QUIETLY = {"stdout": subprocess.DEVNULL}


@pytest.mark.parametrize(
    ("source", "wrong", "right"),
    [
        ("locks/bank.c", "        return 0;", "return pthread_mutex_unlock(&from->mutex);"),
        ("history/clock.c", "unsigned char", "unsigned"),
        ("contracts/isqrt.c", "(low + 1) < n", "(low + 1) <= n"),
    ],
)
def test_the_rule_holds_once_the_bug_is_fixed(source, wrong, right, tmp_path):
    path = EXAMPLES / source
    (tmp_path / "fixed.c").write_text(path.read_text().replace(wrong, right))
    analysis = forman_logic.analyze(tmp_path / "fixed.c", path.parent, **QUIETLY)
    assert (analysis.exit_status, analysis.warnings) == (0, ())


def test_the_profile_counts_as_a_model_of_the_program_does():
    calls = Counter(printf=1)

    def is_prime(n):
        calls["is_prime"] += 1
        for divisor in range(2, int(n**0.5) + 1):
            calls["divides"] += 1
            if n % divisor == 0:
                return False
        return True

    for prime in filter(is_prime, range(2, 200)):
        calls["has_twin"] += 1
        is_prime(prime + 2)
    analysis = forman_logic.analyze(EXAMPLES / "profile/primes.c", EXAMPLES / "profile", **QUIETLY)
    rows = re.findall(r"(\w+): (\d+) calls, (\d+) ns", "\n".join(analysis.rules[0].messages))
    assert {name: int(count) for name, count, _ in rows} == calls
    times = {name: int(time) for name, _, time in rows}
    assert times["is_prime"] > times["divides"] > 0


def test_the_call_graph_has_only_the_calls_of_this_run():
    folder = EXAMPLES / "call_graph"
    with forman_logic.record(
        folder / "calculator.c", folder, arguments=["1+2"], **QUIETLY
    ) as trace:
        assert trace.query("reaches(F, F)").rows == ()
        assert trace.query('reaches("sum", F)').rows == (("digit",), ("factor",), ("product",))
