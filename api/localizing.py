"""Ranking a program's lines by a suite's failures, from files and options to the result."""

from __future__ import annotations

import os
from contextlib import closing
from typing import Unpack

from ..strategies.localization import localizing
from ..strategies.localization.ranking import DEFAULT, load_strategy
from ..strategies.localization.rerunning import DEFAULT_RERUNS
from ..strategies.project import Project
from ..strategies.results import Localization
from ..strategies.subject import Subject
from ..strategies.suite import Test, read_suite
from ..text.errors import FormanError, Place
from .file_arguments import AnyPath, Paths, names_of
from .options import Options, build_options, check_options
from .rules import rules_to_check
from .subjects import limits_of
from .targets import Target, kind_of

_SET_BY_THE_SUITE = ("arguments", "stdin", "stdout", "stderr", "full")


def localize(
    target: Paths,
    tests: AnyPath,
    *,
    strategy: AnyPath | None = None,
    oracle: Paths = (),
    rules: Paths = (),
    reruns: int | None = None,
    jobs: int | None = None,
    **options: Unpack[Options],
) -> Localization:
    """Rank lines by how likely they make the suite `tests` fail.

    `target` is C sources, a program built with `--full`, or the folders of a project so built.
    `oracle` has the sources of a correct version, whose results replace the suite's expectations.
    A test also fails if it breaks one of the `rules`. `reruns` limits the runs of mutants, and
    `jobs` is by default one for each core.
    """
    for name in _SET_BY_THE_SUITE:
        if options.get(name):
            raise TypeError(f"localize takes no {name!r}; the suite says how each test runs")
    for what, number, least in ("jobs", jobs, 1), ("reruns", reruns, 0):
        if number is not None and number < least:
            raise FormanError(f"the number of {what} must be at least {least}, not {number}")
    suite, jobs = os.fspath(tests), jobs or len(os.sched_getaffinity(0))
    with closing(_subject(names_of(target), options, suite, jobs)) as subject:
        listed = read_suite(suite, commands=isinstance(subject, Project))
        chosen = load_strategy(os.fspath(strategy or DEFAULT))
        rule_names, correct = names_of(rules), names_of(oracle)
        if isinstance(subject, Project):
            _check_built(subject, listed, rule_names, correct, suite)
        loaded = rules_to_check(rule_names) if rule_names else None
        if correct:
            with closing(_subject(correct, options, suite, jobs)) as reference:
                if isinstance(reference, Project):
                    raise FormanError("an oracle must be C sources", Place(correct[0]))
                listed = reference.with_own_answers(listed)
        most = DEFAULT_RERUNS if reruns is None else reruns
        result = localizing.localize(subject, listed, chosen, loaded, most)
    if not (result.failures or loaded or any(test.expects_something for test in listed)):
        message = "no test has a `stdout` or `exit_code` to check; add them, --oracle or -r"
        raise FormanError(message, Place(suite))
    return result


def _subject(names: list[str], options: Options, suite: str, jobs: int) -> Subject:
    if (kind := kind_of(names, folders=True)) is Target.TRACE:
        message = "this command needs C sources or something built, not a stored trace"
        raise FormanError(message, Place(names[0]))
    check_options(options, Target.SOURCES if kind is Target.SOURCES else Target.PROGRAM)
    folder, limits = os.path.dirname(suite), limits_of(options)
    if kind is Target.SOURCES:
        return Subject(names, build_options(options), folder, limits, jobs)
    program, homes = (names[0], []) if kind is Target.PROGRAM else (None, names)
    return Project(program, homes, folder, limits)


def _check_built(
    project: Project, tests: list[Test], rules: list[str], oracle: list[str], suite: str
) -> None:
    if rules:
        raise FormanError("rules can judge only the tests of C sources", Place(rules[0]))
    if oracle and any(test.command for test in tests):
        raise FormanError("an oracle cannot answer for a test with a `command`", Place(suite))
    if not project.program and (bare := [test.name for test in tests if not test.command]):
        message = f"`{bare[0]}` has no `command`; give it one, or name the program or its C files"
        raise FormanError(message, Place(suite))
