"""Warnings about an export that its viewer may not open, with bounds that make it fit."""

from collections.abc import Iterable, Iterator
from itertools import accumulate

from .bounds import Excerpt

#: Perfetto's manual gives a browser tab about 2 GB. docs/reports.md has what a call takes of that.
MOST_PERFETTO_CALLS = 3_000_000
#: speedscope states no limit. Its users report failures with files not much larger than this.
MOST_FOLDED_BYTES = 200_000_000


def perfetto_warnings(excerpt: Excerpt) -> Iterator[str]:
    tally, most = excerpt.tally, MOST_PERFETTO_CALLS
    if tally.calls <= most:
        return
    ways = []
    totals = accumulate(tally.by_depth[depth] for depth in range(len(tally.by_depth)))
    if fitting := [total for total in totals if total <= most]:
        ways.append(f"--depth {len(fitting)} ({fitting[-1]:,} calls)")
    first = excerpt.bounds.steps[0] if excerpt.bounds.steps else 0
    if early := [(step, n) for step, n in tally.progress if step > first and 0 < n <= most]:
        ways.append(f"--time {first}:{early[-1][0]} ({early[-1][1]:,} calls)")
    yield (
        f"Perfetto may run out of memory in a browser with more than {most:,} calls, and these "
        f"are {tally.calls:,}; narrow the export with {' or '.join([*ways, '--function NAME'])}, "
        "or open it through Perfetto's `trace_processor --httpd`"
    )


class FoldedSize:
    """Measures folded stacks as they pass."""

    def __init__(self) -> None:
        self._size = 0

    def measured(self, lines: Iterable[str]) -> Iterator[str]:
        for line in lines:
            self._size += len(line)
            yield line

    def warnings(self) -> Iterator[str]:
        if self._size > MOST_FOLDED_BYTES:
            yield (
                f"a browser may not open more than {MOST_FOLDED_BYTES // 10**6} MB of stacks, and "
                f"these are {self._size // 10**6:,} MB; narrow the export with --depth N, "
                "--function NAME or --time FROM:TO"
            )
