"""A study's TOML file, read into trials."""

from __future__ import annotations

import os
import random
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

from ...instrument.batches import Limits
from ...instrument.options import BuildOptions
from ..debugging.session import load_search
from ..localization import ranking
from ..suite import Test, read_suite, read_test
from ..toml_tables import Table
from .trial import Trial, Version

_STUDY_KEYS = ("seed", "strategies", "debugging", "timeout", "time_limit", "subject")
_SUBJECT_KEYS = ("name", "sources", "files", "cflags", "cc", "tests", "generator", "count", "fault")
_FAULT_KEYS = ("name", "file", "line", "text", "sources", "files", "blame")
_TEST_SECONDS, _TRIAL_SECONDS, _GENERATED_TESTS = 2.0, 600.0, 100


def read_study(file: str) -> list[Trial]:
    study = Table.read(file)
    study.allow(_STUDY_KEYS)
    names = study.listed("strategies", str) if "strategies" in study.values else ranking.SHIPPED
    with chdir(Path(file).parent):
        strategies = tuple(map(ranking.load_strategy, dict.fromkeys(names)))
        searches = {name: load_search(name) for name in study.listed("debugging", str)}
    scripts = [name.rpartition(":")[0] for name in names if ".py:" in name]
    limits = Limits(study.positive("timeout", float, _TEST_SECONDS))
    time_limit = study.positive("time_limit", float, _TRIAL_SECONDS)
    trials: dict[tuple[str, str], Trial] = {}
    for subject in study.tables("subject"):
        subject.allow(_SUBJECT_KEYS)
        name = subject.need("name", str)
        tests = tuple(_tests(subject, f"{study.get('seed', int) or 0} {name}"))
        files = _contents(subject, "files")
        extra = {**files, **_contents(study, "strategies", scripts)}
        correct = _version(subject, extra)
        # A faulty copy that lies elsewhere needs the headers that the original has around it.
        homes = correct.sources if correct else files
        folders = tuple(dict.fromkeys(os.path.dirname(each) or "." for each in homes))
        if not correct and not all(test.expects_something for test in tests):
            raise subject.error("tests without expected results need the correct `sources`")
        options = BuildOptions(subject.get("cc", str), tuple(subject.listed("cflags", str)))
        settings = tests, options, limits, time_limit, strategies, searches
        for fault in subject.tables("fault"):
            fault.allow(_FAULT_KEYS)
            label = fault.need("name", str)
            if (name, label) in trials:
                raise fault.error(f"{name} has an earlier fault named `{label}`")
            faulty, blamed = _faulty(fault, correct, extra, folders)
            trials[name, label] = Trial(name, label, faulty, correct, blamed, *settings)
    if not trials or not (strategies or searches):
        raise study.error("a study needs a [[subject]] with a [[subject.fault]], and a strategy")
    return list(trials.values())


def _tests(subject: Table, seed: str) -> Iterator[Test]:
    folder = Path(subject.file).parent
    suite, generator = subject.get("tests", str), subject.get("generator", str)
    if suite:
        yield from read_suite(str(folder / suite))
    if generator:
        generate = ranking.python_function(
            str(folder / generator) if ".py:" in generator else generator
        )
        source = random.Random(seed)
        for number in range(1, subject.positive("count", int, _GENERATED_TESTS) + 1):
            try:
                table = Table(dict(generate(source)), generator, [])
            except Exception as error:
                message = f"`{generator}` gave no test: {type(error).__name__}: {error}"
                raise subject.error(message, "generator") from error
            yield read_test(table, f"generated {number}")
    if not (suite or generator):
        raise subject.error("a subject needs `tests` or a `generator`")


def _contents(table: Table, key: str, names: list[str] | None = None) -> dict[str, bytes]:
    names = table.listed(key, str) if names is None else names
    return {_relative(table, name): table.bytes_of(name, key) for name in names}


def _relative(table: Table, name: str) -> str:
    folder = os.path.dirname(table.file)
    return os.path.relpath(os.path.join(folder, name), folder or ".")


def _version(table: Table, extra: dict[str, bytes]) -> Version | None:
    sources = _contents(table, "sources")
    return Version(tuple(sources), {**extra, **sources}) if sources else None


def _faulty(
    fault: Table, correct: Version | None, extra: dict[str, bytes], folders: tuple[str, ...]
) -> tuple[Version, tuple[tuple[str, int], ...]]:
    """A fault has its own sources, or is the correct version with new text on one line."""
    own = _version(fault, {**extra, **_contents(fault, "files")})
    if not own and "files" in fault.values:
        raise fault.error("a fault's `files` go with its own `sources`", "files")
    version = replace(own, header_folders=folders) if own else correct
    if version is None:
        raise fault.error("a fault needs `sources`, since its subject has none")
    file = _relative(fault, fault.get("file", str) or version.sources[0])
    if file not in version.files:
        raise fault.error(f"{file} is not among the subject's files", "file")
    lines = version.files[file].split(b"\n")
    line = fault.need("line", int) if version is correct else fault.get("line", int)
    blamed = fault.listed("blame", int) or ([] if line is None else [line])
    if not blamed:
        raise fault.error("name the faulty `line`, or several with `blame`")
    for number in (*blamed, blamed[0] if line is None else line):
        if not 0 < number <= len(lines):
            raise fault.error(f"{file} has no line {number}")
    if line and (version is correct or "text" in fault.values):
        text = fault.need("text", str)
        if "\n" in text:
            raise fault.error("`text` must be one line, so that the others keep their numbers")
        lines[line - 1] = text.encode()
        version = replace(version, files={**version.files, file: b"\n".join(lines)})
    return version, tuple((file, number) for number in blamed)
