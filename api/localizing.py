"""Ranking a program's lines by a suite's failures, from files and options to the result."""

from __future__ import annotations

import os
from contextlib import closing
from typing import Unpack

from ..instrument.batches import Limits
from ..strategies.localization import localizing
from ..strategies.localization.ranking import DEFAULT, load_strategy
from ..strategies.results import Localization
from ..strategies.subject import Subject
from ..strategies.suite import read_suite
from ..text.errors import FormanError, Place
from .file_arguments import AnyPath, Paths, names_of
from .options import Options, build_options, check_options
from .rules import rules_to_check
from .targets import Target, kind_of

_SET_BY_THE_SUITE = ("arguments", "stdin", "stdout", "stderr", "full")


def localize(
    target: Paths,
    tests: AnyPath,
    *,
    strategy: AnyPath | None = None,
    oracle: Paths = (),
    rules: Paths = (),
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Localization:
    """Rank the lines of C sources by how likely they make the suite `tests` fail.

    `oracle` has the sources of a correct version, whose results replace the suite's expectations.
    A test also fails if it breaks one of the `rules`. `jobs` is by default one for each core.
    """
    for name in _SET_BY_THE_SUITE:
        if options.get(name):
            raise TypeError(f"localize takes no {name!r}; the suite says how each test runs")
    if jobs is not None and jobs < 1:
        raise FormanError(f"the number of jobs must be at least 1, not {jobs}")
    suite, jobs = os.fspath(tests), jobs or len(os.sched_getaffinity(0))
    with closing(_subject(names_of(target), options, suite, jobs)) as subject:
        listed, chosen = read_suite(suite), load_strategy(os.fspath(strategy or DEFAULT))
        loaded = rules_to_check(names) if (names := names_of(rules)) else None
        if correct := names_of(oracle):
            with closing(_subject(correct, options, suite, jobs)) as reference:
                listed = reference.with_own_answers(listed)
        result = localizing.localize(subject, listed, chosen, loaded)
    if not (result.failures or loaded or any(test.expects_something for test in listed)):
        message = "no test has a `stdout` or `exit_code` to check; add them, --oracle or -r"
        raise FormanError(message, Place(suite))
    return result


def _subject(sources: list[str], options: Options, suite: str, jobs: int) -> Subject:
    if (kind := kind_of(sources)) is not Target.SOURCES:
        raise FormanError(f"this command needs C sources, not {kind.value}", Place(sources[0]))
    check_options(options, kind)
    usual = Limits()
    limits = Limits(
        options.get("timeout") or usual.timeout, options.get("max_trace") or usual.max_trace
    )
    return Subject(sources, build_options(options), os.path.dirname(suite), limits, jobs)
