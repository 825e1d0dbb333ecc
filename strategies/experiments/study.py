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
_SUBJECT_KEYS: tuple[str, ...] = (
    "name",
    "sources",
    "files",
    "cflags",
    "cc",
    "tests",
    "generator",
    "count",
    "fault",
)
_SUBJECT_KEYS += ("loader", "debugging")
_FAULT_KEYS = ("name", "file", "line", "columns", "text", "sources", "files", "blame")
_TEST_SECONDS, _TRIAL_SECONDS, _GENERATED_TESTS = 2.0, 600.0, 100


def read_study(file: str) -> list[Trial]:
    study = Table.read(file)
    study.allow(_STUDY_KEYS)
    names = study.listed("strategies", str) if "strategies" in study.values else ranking.SHIPPED
    with chdir(Path(file).parent):
        strategies = tuple(map(ranking.load_strategy, dict.fromkeys(names)))
    scripts = [name.rpartition(":")[0] for name in names if ".py:" in name]
    limits = Limits(study.positive("timeout", float, _TEST_SECONDS))
    time_limit = study.positive("time_limit", float, _TRIAL_SECONDS)
    trials: dict[tuple[str, str], Trial] = {}
    for subject in study.tables("subject"):
        subject.allow(_SUBJECT_KEYS)
        name = subject.need("name", str)
        tests = tuple(_tests(subject, f"{study.get('seed', int) or 0} {name}"))
        asked = (subject if "debugging" in subject.values else study).listed("debugging", str)
        with chdir(Path(file).parent):
            searches = {name: load_search(name) for name in asked}
        loaded, obstacle = _loaded(subject)
        if obstacle:
            nothing = Version((), {}), None, (), (), BuildOptions(), limits, time_limit
            for label in (fault.need("name", str) for fault in subject.tables("fault")):
                trials[name, label] = Trial(name, label, *nothing, strategies, searches, obstacle)
            continue
        files = {**loaded, **_contents(subject, "files")}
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
    if not any(trial.names for trial in trials.values()):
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


def _loaded(subject: Table) -> tuple[dict[str, bytes], str]:
    """The files that the `loader` gives, or else why it cannot."""
    if not (loader := subject.get("loader", str)):
        return {}, ""
    folder = Path(subject.file).parent
    load = ranking.python_function(str(folder / loader) if ".py:" in loader else loader)
    try:
        files = dict(load())
    except Exception as error:
        return {}, f"`{loader}` gave no files: {type(error).__name__}: {error}"
    if not all(type(name) is str and type(data) is bytes for name, data in files.items()):
        raise subject.error(f"`{loader}` must return a dict from names to bytes", "loader")
    return {_relative(subject, name): data for name, data in files.items()}, ""


def _contents(table: Table, key: str, names: list[str] | None = None) -> dict[str, bytes]:
    names = table.listed(key, str) if names is None else names
    return {_relative(table, name): table.bytes_of(name, key) for name in names}


def _relative(table: Table, name: str) -> str:
    folder = os.path.dirname(table.file)
    return os.path.relpath(os.path.join(folder, name), folder or ".")


def _version(table: Table, extra: dict[str, bytes]) -> Version | None:
    names = {_relative(table, name): name for name in table.listed("sources", str)}
    sources = {
        path: extra[path] if path in extra else table.bytes_of(name, "sources")
        for path, name in names.items()
    }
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
        old, columns = lines[line - 1], fault.listed("columns", int)
        if columns and not (len(columns) == 2 and 0 < columns[0] <= columns[1] <= len(old)):
            raise fault.error(f"`columns` must be a first and a last, up to {len(old)}", "columns")
        first, last = columns or (1, len(old))
        lines[line - 1] = old[: first - 1] + text.encode() + old[last:]
        version = replace(version, files={**version.files, file: b"\n".join(lines)})
    return version, tuple((file, number) for number in blamed)
