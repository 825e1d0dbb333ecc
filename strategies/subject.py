"""A program under test: built once for each kind of recording, and run on tests."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import replace
from pathlib import Path

from ..instrument.batches import Limits, Summary, run_batch
from ..instrument.build import build
from ..instrument.options import BuildOptions, RunOptions
from ..instrument.run import run
from ..model.plan import Plan
from ..store.trace import Trace
from ..text.errors import FormanError, Place
from ..text.progress import progress_line
from .suite import Test


class Subject:
    """Tests run in `folder`."""

    def __init__(
        self, sources: Sequence[str], options: BuildOptions, folder: str, limits: Limits, jobs: int
    ) -> None:
        self.sources = sources
        self.options = options
        self.folder = os.path.abspath(folder)
        self.limits = limits
        self.jobs = jobs
        self._programs: dict[Plan, Path] = {}
        self._resources = ExitStack()

    def close(self) -> None:
        self._resources.close()

    def run_all(self, tests: Sequence[Test], plan: Plan) -> Iterator[tuple[int, Summary]]:
        inputs = [(test.arguments, test.stdin) for test in tests]
        runs = run_batch(self._built(plan), inputs, self.folder, self.limits, self.jobs)
        with progress_line("running the tests") as show:
            for done, finished in enumerate(runs):
                show(done / len(tests))
                yield finished

    def with_own_answers(self, tests: Sequence[Test]) -> list[Test]:
        """The tests, expecting what this program does."""
        answered = list(tests)
        for index, summary in self.run_all(tests, Plan()):
            test = answered[index] = replace(
                tests[index], stdout=summary.stdout, exit_code=summary.status
            )
            if failure := test.failure(summary.status, summary.timed_out, summary.stdout):
                message = f"the reference gives no answer for `{test.name}`: {failure}"
                raise FormanError(message, Place(self.sources[0]))
        return answered

    @contextmanager
    def traced(self, test: Test, plan: Plan, stdout: int | None = None) -> Iterator[Trace]:
        program = self._built(plan)
        with tempfile.NamedTemporaryFile() as stdin, open(os.devnull, "wb") as nowhere:
            stdin.write(test.stdin)
            stdin.flush()
            streams = stdin.name, stdout or nowhere.fileno(), nowhere.fileno()
            limits = self.limits.timeout, self.limits.max_trace
            with chdir(self.folder):
                trace = run(program, RunOptions(test.arguments, *streams, *limits))
        with trace:
            if trace.outcome.interrupted:
                raise KeyboardInterrupt
            yield trace

    def _built(self, plan: Plan) -> Path:
        if plan not in self._programs:
            building = build(self.sources, plan, "", self.options)
            self._programs[plan] = self._resources.enter_context(building)
        return self._programs[plan]
