"""The options that the debugging commands share."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from . import options

if TYPE_CHECKING:
    from ..api.options import Options

sources = click.argument("sources", nargs=-1, required=True, type=click.Path())
oracle = click.option(
    "--oracle",
    multiple=True,
    metavar="REFERENCE.c",
    type=click.Path(),
    help="A correct version of the program. Repeat it for each of its files.",
)
jobs = click.option(
    "-j",
    "--jobs",
    type=click.IntRange(min=1, max=1024),
    metavar="N",
    default=lambda: len(os.sched_getaffinity(0)),
    help="How many to run at once.  [default: one for each core]",
)


def build_and_run_without(*names: str) -> Callable[[options.Function], options.Function]:
    def add(function: options.Function) -> options.Function:
        parameters = vars(options.build_and_run(function))["__click_params__"]
        parameters[:] = [each for each in parameters if each.name not in names]
        return function

    return add


def api_options(given: dict[str, Any]) -> Options:
    return options.api_options({"full": False, "stdin": None, "tail": (), **given})
