"""What `analyze` and `run` share: their options on findings, and their reports."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from . import completion, options
from .streams import wants_colour, write_stderr

if TYPE_CHECKING:
    from ..api.requests import Request
    from ..api.running import Analyzed
    from ..model.results import Finding
    from .project import Project

on_findings = options.together(
    options.rules,
    click.option(
        "--suppress",
        multiple=True,
        metavar="RULE[@PLACE]",
        shell_complete=completion.library_rules,
        help="Turn a rule off, or drop its findings at FILE, FILE:LINE or FUNCTION(). Repeatable.",
    ),
    click.option(
        "--baseline",
        metavar="REPORT.json",
        type=click.Path(),
        help="Count the findings that this report has, and do not fail on them.",
    ),
    click.option(
        "--strict/--no-strict",
        default=None,
        help="Exit with 3, not 0, if any part of the run was out of sight.",
    ),
    click.option("--live", is_flag=True, help="Print each finding as soon as it is certain."),
)
on_reports = options.together(
    options.engine, options.report_format("text", "json", "sarif", "html")
)


def request_of(given: dict[str, Any]) -> Request:
    from ..api.baselines import Baseline
    from ..api.requests import Request
    from ..api.suppressing import Suppressions

    project: Project = given["project"]
    rules, suppress = given["rules"], given["suppress"]
    suppressions = Suppressions(suppress, optional=project.suppressions_beside(rules))
    if not rules:
        suppressions = Suppressions([*suppress, *project.suppress])
    return Request(
        list(rules),
        suppressions,
        given["engine"],
        project.rules,
        wants_sources=given["format_name"] == "html",
        baseline=Baseline(given["baseline"]),
        makes_baseline=given["format_name"] == "json",
        is_strict=project.strict if given["strict"] is None else given["strict"],
    )


def announcer(given: dict[str, Any]) -> Callable[[Finding], None] | None:
    from ..report.text_report import render_finding

    def announce(finding: Finding) -> None:
        write_stderr(render_finding(finding, wants_colour(sys.stderr)))

    return announce if given["live"] else None


def report_of(result: Analyzed, given: dict[str, Any], title: str, colour: bool) -> str:
    from ..report import json_report, text_report

    if given["format_name"] == "html":
        from ..report.html import html_report

        return html_report.render(result.analysis, result.sources, result.trace, title)
    if given["format_name"] == "sarif":
        from ..report import sarif_report

        return sarif_report.render(result.analysis, given["project"].folder)
    if given["format_name"] == "json":
        return json_report.render(result.analysis)
    return text_report.render(result.analysis, colour)
