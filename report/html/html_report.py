"""An analysis as one page that needs no other file."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...model.results import Analysis, Finding, Location, Related, Verdict
from ...store.extracts.histories import value_histories
from ...store.trace import Trace
from .. import wording
from . import plots
from .html_timeline import Flag, timeline_data
from .listing import Listing
from .pages import render_page

_MOST_PLOTS = 12
_MOST_FINDINGS_TOLD = 200
_FAILED_FIRST = {False: 0, None: 1, True: 2}


@dataclass(frozen=True)
class _Told:
    """`steps` has each step of the history, and whether it is the violation itself."""

    number: int
    finding: Finding
    rule: Verdict
    steps: list[tuple[Related, bool]]


def render(
    analysis: Analysis, sources: Mapping[str, Sequence[str]], trace: Trace | None, title: str
) -> str:
    """`trace` is that of the first process, for the timeline and the plots."""
    told = list(_told(analysis))
    steps = [(each, step, own) for each in told[:_MOST_FINDINGS_TOLD] for step, own in each.steps]
    endings = [(message, stack) for message, stack in wording.endings(analysis.program) if stack]
    places: list[Location] = [step.location for _, step, _ in steps]
    places += [stack[0] for _, stack in endings]
    remarks: dict[tuple[str, int], list[tuple[_Told, Related, bool]]] = {}
    for each, step, own in steps:
        remarks.setdefault((step.location.file, step.location.line), []).append((each, step, own))
    flags = [
        Flag(step.event, each.number, step.message, own)
        for each, step, own in steps
        if step.event is not None and each.finding.processes[:1] == (0,)
    ]
    shown_plots, plots_left_out = _plots(analysis, trace, {place.function for place in places})
    rules = sorted(analysis.rules, key=lambda rule: _FAILED_FIRST[rule.holds])
    quiet = [rule for rule in rules if rule.holds and not rule.messages and not rule.notes]
    return render_page(
        "analysis.html",
        "timeline.js" if trace else "",
        title=title,
        analysis=analysis,
        wording=wording,
        rules=[rule for rule in rules if rule not in quiet],
        quiet_rules=quiet,
        told=told,
        most_told=_MOST_FINDINGS_TOLD,
        endings=endings,
        listing=Listing(sources, places),
        remarks=remarks,
        plots=shown_plots,
        plots_left_out=plots_left_out,
        plot_size=(plots.WIDTH, plots.HEIGHT),
        timeline=trace and timeline_data(trace, flags),
    )


def _told(analysis: Analysis) -> Iterator[_Told]:
    rules = {rule.name: rule for rule in analysis.rules}
    for number, finding in enumerate(analysis.findings, 1):
        own = wording.as_step(finding)
        steps = [(step, step == own) for step in wording.story(finding)]
        yield _Told(number, finding, rules[finding.rule], steps)


def _plots(
    analysis: Analysis, trace: Trace | None, functions: set[str]
) -> tuple[list[plots.Plot], int]:
    """The plots to show, and how many more there could be."""
    lists = [(rule.name, *series) for rule in analysis.rules for series in rule.series]
    said = [plot for each in lists if (plot := plots.of_list(*each))]
    histories, recorded = (
        value_histories(trace, _MOST_PLOTS, plots.STRETCHES, functions) if trace else ([], 0)
    )
    shown = [*said[:_MOST_PLOTS], *map(plots.of_history, histories)]
    return shown, len(said) + recorded - len(shown)
