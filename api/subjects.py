"""The program that a debugging command works on: C sources, with the options that suit it."""

from collections.abc import Iterable

from ..instrument.batches import Limits
from ..strategies.subject import Subject
from ..text.errors import FormanError, Place
from .options import Options, build_options, check_options
from .targets import Target, kind_of


def check_sources(sources: list[str], options: Options) -> None:
    if (kind := kind_of(sources)) is not Target.SOURCES:
        raise FormanError(f"this command needs C sources, not {kind.value}", Place(sources[0]))
    check_options(options, kind)


def refuse_options(function: str, options: Options, names: Iterable[str]) -> None:
    for name in names:
        if options.get(name):
            raise TypeError(f"{function} takes no {name!r}")


def subject_of(sources: list[str], options: Options) -> Subject:
    """It runs in the current folder, one test at a time."""
    check_sources(sources, options)
    return Subject(sources, build_options(options), "", limits_of(options), 1)


def limits_of(options: Options) -> Limits:
    usual = Limits()
    return Limits(
        options.get("timeout") or usual.timeout, options.get("max_trace") or usual.max_trace
    )
